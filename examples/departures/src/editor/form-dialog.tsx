import { type ReactNode, useId, useLayoutEffect, useRef } from 'react';

interface Props {
  title: string;
  description: string;
  children: ReactNode;
  onSubmit(values: FormData): void;
  onCancel(): void;
}

/** A modal `<dialog>` keeps the focus inside, closes on Escape, and then gives the focus back. */
export function FormDialog({ title, description, children, onSubmit, onCancel }: Props) {
  const id = useId();
  const ref = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const dialog = ref.current;
    dialog?.showModal();
    return () => dialog?.close();
  }, []);

  return (
    <dialog ref={ref} aria-labelledby={`${id}title`} aria-describedby={`${id}description`} onClose={onCancel}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          onSubmit(new FormData(event.currentTarget));
        }}
      >
        <hgroup>
          <h2 id={`${id}title`}>{title}</h2>
          <p id={`${id}description`}>{description}</p>
        </hgroup>
        {children}
        <div className="actions">
          <button type="button" onClick={onCancel}>
            Cancel
          </button>
          <button type="submit">Save</button>
        </div>
      </form>
    </dialog>
  );
}
