/**
 * One edit, from opening the form until the server has it. Saving closes the form at once and updates the board
 * optimistically. If the server refuses, Apollo undoes that and a form comes back, with nothing that was typed lost.
 */
import { useMutation } from '@apollo/client/react';
import { codeOf, conflictsOf } from 'canopyql/client';
import { useState } from 'react';
import { type DepartureFragment, SaveFlightDocument } from '../generated.js';
import { ConflictForm } from './conflict-form.js';
import { type Draft, differences, type Field, pick } from './draft.js';
import { FlightForm } from './flight-form.js';

/** `base` is the stored flight that `draft` departs from. */
type Step =
  | { name: 'editing'; base: DepartureFragment; draft: Draft; failure?: string }
  | { name: 'choosing'; base: DepartureFragment; draft: Draft; clashes: Field[] }
  | { name: 'saving' };

export function Editor({ flight, onDone }: { flight: DepartureFragment; onDone(): void }) {
  const [step, setStep] = useState<Step>({ name: 'editing', base: flight, draft: flight });
  const [saveFlight] = useMutation(SaveFlightDocument);

  async function save(base: DepartureFragment, draft: Draft): Promise<void> {
    const edited = differences(base, draft);
    if (edited.length === 0) return onDone();
    const set = pick(draft, edited);
    setStep({ name: 'saving' });
    try {
      await saveFlight({
        variables: { id: base.id, version: base._version, set },
        optimisticResponse: { updateFlight: { ...base, ...set } },
      });
      onDone();
    } catch (error) {
      const [conflict] = conflictsOf<Draft>(error);
      if (!conflict?.current || conflict.currentVersion === null) {
        return setStep({ name: 'editing', base, draft, failure: reasonFor(error) });
      }
      const theirs = { ...base, ...conflict.current, _version: conflict.currentVersion };
      const yours = { ...theirs, ...set };
      const clashes = differences(theirs, yours).filter(({ name }) => conflict.changedFields.includes(name));
      if (clashes.length === 0) return save(theirs, yours);
      setStep({ name: 'choosing', base: theirs, draft: yours, clashes });
    }
  }

  if (step.name === 'saving') return null;
  const form = {
    flight: step.base,
    draft: step.draft,
    onSave: (draft: Draft) => save(step.base, draft),
    onCancel: onDone,
  };
  if (step.name === 'choosing') return <ConflictForm {...form} clashes={step.clashes} />;
  return <FlightForm {...form} failure={step.failure} />;
}

function reasonFor(error: unknown): string {
  const code = codeOf(error);
  if (code === 'CONFLICT') return 'Someone deleted this flight.';
  return code && error instanceof Error ? error.message : 'The server did not answer. Try again.';
}
