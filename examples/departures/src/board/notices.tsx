export function Loading({ what }: { what: string }) {
  return <output className="loading" aria-label={`Loading ${what}`} />;
}

export function NoFlights({ onClear }: { onClear(): void }) {
  return (
    <div className="notice">
      <h2>No flights match</h2>
      <p>Any that do will appear here at once.</p>
      <button type="button" onClick={onClear}>
        Clear the filters
      </button>
    </div>
  );
}

export function Failure({ title, error, onRetry }: { title: string; error: { message: string }; onRetry(): void }) {
  return (
    <div className="notice" role="alert">
      <h2 className="very-late">{title}</h2>
      <p>{error.message}</p>
      <button type="button" onClick={onRetry}>
        Try again
      </button>
    </div>
  );
}
