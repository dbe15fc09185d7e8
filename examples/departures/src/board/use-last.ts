import { useState } from 'react';

/** Apollo drops a subscription's data when its variables change. Showing the last result meanwhile avoids a flash. */
export function useLast<Data>(data: Data | undefined): Data | undefined {
  const [last, setLast] = useState(data);
  if (data !== undefined && data !== last) setLast(data);
  return data ?? last;
}
