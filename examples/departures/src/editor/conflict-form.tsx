import type { DepartureFragment } from '../generated.js';
import { type Draft, type Field, pick } from './draft.js';
import { FormDialog } from './form-dialog.js';

interface Props {
  /** Theirs: the flight as it is stored now. */
  flight: DepartureFragment;
  /** Yours: the same, with the user's edits. */
  draft: Draft;
  clashes: readonly Field[];
  onSave(draft: Draft): void;
  onCancel(): void;
}

export function ConflictForm({ flight, draft, clashes, onSave, onCancel }: Props) {
  function submit(choices: FormData) {
    const conceded = clashes.filter(({ name }) => choices.get(name) === 'Theirs');
    onSave({ ...draft, ...pick(flight, conceded) });
  }

  // Neither side starts out chosen: this form appears by itself, and a stray Enter must not decide.
  return (
    <FormDialog
      title={`Someone else changed flight ${flight.id}`}
      description="They saved while you were editing. Choose what to keep."
      onSubmit={submit}
      onCancel={onCancel}
    >
      {clashes.map(({ name, label, show }) => (
        <fieldset key={name}>
          <legend>{label}</legend>
          {Object.entries({ Yours: draft, Theirs: flight }).map(([side, values]) => (
            <label key={side} className="choice">
              <input type="radio" name={name} value={side} required />
              {side} <strong>{show(values)}</strong>
            </label>
          ))}
        </fieldset>
      ))}
    </FormDialog>
  );
}
