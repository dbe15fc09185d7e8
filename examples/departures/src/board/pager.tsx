import { useState } from 'react';
import { grouped } from '../format.js';

interface Props {
  page: number;
  pages: number;
  total: number;
  onPage(page: number): void;
}

export function Pager({ page, pages, total, onPage }: Props) {
  const [typed, setTyped] = useState<string>();

  function go(wanted: number) {
    setTyped(undefined);
    onPage(Math.min(Math.max(1, Math.trunc(wanted)), pages));
  }
  const jump = () => go(typed ? Number(typed) : page);

  // The buttons use aria-disabled, because one that is disabled would drop the keyboard's focus.
  return (
    <nav className="pager" aria-label="Pages">
      <output aria-label="Total">
        {grouped(total)} {total === 1 ? 'flight' : 'flights'}
      </output>
      <label>
        Page
        <input
          type="number"
          value={typed ?? page}
          onChange={({ target }) => setTyped(target.value)}
          onKeyDown={({ key }) => key === 'Enter' && jump()}
          onBlur={jump}
        />
        of {grouped(pages)}
      </label>
      <button type="button" aria-disabled={page <= 1} onClick={() => go(page - 1)}>
        Previous
      </button>
      <button type="button" aria-disabled={page >= pages} onClick={() => go(page + 1)}>
        Next
      </button>
    </nav>
  );
}
