/** The size that a document has once its fragments are spread. Each is measured once, so this is O(the text). */
import {
  type DocumentNode,
  type FragmentDefinitionNode,
  Kind,
  type SelectionNode,
  type SelectionSetNode,
} from 'graphql';
import { type Limits, limitExceeded } from '../errors/limits.js';
import { grouped } from '../errors/phrases.js';

interface Size {
  readonly depth: number;
  readonly fields: number;
  readonly aliases: number;
}

const NOTHING: Size = { depth: 0, fields: 0, aliases: 0 };

/** An alias in introspection may repeat the whole schema, and the response is not weighed there. */
const INTROSPECTION_WEIGHT = 100;

/** All the operations count together, because all are validated. */
export function checkSize(
  document: DocumentNode,
  fragments: Record<string, FragmentDefinitionNode>,
  limits: Limits,
): void {
  const measured = new Map<string, Size>();

  function sizeOf(set: SelectionSetNode | undefined): Size {
    return set?.selections.map(sizeOfSelection).reduce(beside, NOTHING) ?? NOTHING;
  }

  function sizeOfSelection(selection: SelectionNode): Size {
    if (selection.kind === Kind.INLINE_FRAGMENT) return sizeOf(selection.selectionSet);
    const name = selection.name.value;
    if (selection.kind === Kind.FRAGMENT_SPREAD) {
      if (!measured.has(name)) {
        measured.set(name, NOTHING); // Ends a cycle, which the standard rules then report.
        const size = sizeOf(fragments[name]?.selectionSet);
        // The spread counts as a field, since validation follows a chain of them again for each operation.
        measured.set(name, { ...size, fields: size.fields + 1 });
      }
      return measured.get(name) ?? NOTHING;
    }
    const inner = sizeOf(selection.selectionSet);
    const fields = inner.fields + 1;
    const aliases = inner.aliases + (selection.alias ? 1 : 0);
    if (name !== '__schema' && name !== '__type') return { depth: inner.depth + 1, fields, aliases };
    // Introspection has a depth rule of its own, so tools work under any limit on depth.
    return { depth: 1, fields, aliases: aliases * INTROSPECTION_WEIGHT };
  }

  const { depth, fields, aliases } = document.definitions
    .map((each) => (each.kind === Kind.OPERATION_DEFINITION ? sizeOf(each.selectionSet) : NOTHING))
    .reduce(beside, NOTHING);
  if (depth > limits.depth) {
    throw limitExceeded('depth', `The query is ${depth} fields deep, and the limit is ${limits.depth}.`);
  }
  if (aliases > limits.aliases) {
    const weight = `One in introspection counts as ${INTROSPECTION_WEIGHT}.`;
    throw limitExceeded(
      'aliases',
      `The query has more than ${grouped(limits.aliases)} aliases. ${weight} Send it in parts.`,
    );
  }
  if (fields > limits.fields) {
    const problem = `The query has more than ${grouped(limits.fields)} fields once its fragments are spread.`;
    throw limitExceeded('fields', `${problem} Send it in parts.`);
  }
}

function beside(a: Size, b: Size): Size {
  return { depth: Math.max(a.depth, b.depth), fields: a.fields + b.fields, aliases: a.aliases + b.aliases };
}
