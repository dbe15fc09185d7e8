import type { GraphiQLOptions as PageOptions } from 'graphql-yoga';
import { isScalar, type SchemaModel } from '../schema/model.js';

/** An operation that GraphiQL shows on a first visit. */
export interface GraphiQLTab {
  readonly query: string;
  readonly variables?: object;
}

/** How GraphiQL is set up. */
export interface GraphiQLOptions {
  /** By default there is one tab, with a query on the first collection. */
  readonly tabs?: readonly GraphiQLTab[];
}

const FIELDS_IN_FIRST_TAB = 8;
/** GraphiQL leaves a stale drag offset on its first tabs. One that gets focus jumps by it, and misses the click. */
const STILL_TABS = '<style>.graphiql-tab { transform: none !important; }</style>';

/** The function renders the page once, when it is first asked for. */
export function graphiqlPage(model: SchemaModel, { tabs = [] }: GraphiQLOptions): () => Promise<string> {
  const options: PageOptions = {
    title: 'canopyql',
    defaultTabs: (tabs.length > 0 ? tabs : firstTabs(model)).map(({ query, variables }) => ({
      query,
      variables: variables && JSON.stringify(variables, null, 2),
    })),
  };
  let page: Promise<string> | undefined;
  return () => {
    page ??= renderPage(options);
    return page;
  };
}

/** The page holds all its scripts and styles, so it needs no network. They are megabytes, so they load on first use. */
async function renderPage(options: PageOptions): Promise<string> {
  const { renderGraphiQL } = await import('@graphql-yoga/render-graphiql');
  const page = renderGraphiQL(options).replace('</title>', `</title>${STILL_TABS}`);
  // The options are written into a script as plain JSON, where a tab that held "</script>" would end it.
  const json = JSON.stringify(options);
  const start = page.lastIndexOf(json);
  if (start < 0) throw new Error('The GraphiQL page does not hold its options as JSON, so they cannot be escaped.');
  return page.slice(0, start) + json.replaceAll('<', '\\u003c') + page.slice(start + json.length);
}

function firstTabs(model: SchemaModel): GraphiQLTab[] {
  return [...model.collections.values()].slice(0, 1).map(({ name, fields }) => {
    const shown = [...fields].filter(([, field]) => isScalar(field)).slice(0, FIELDS_IN_FIRST_TAB);
    const lines = [
      '# Ctrl-Enter runs this, and Ctrl-Space suggests fields and arguments.',
      'query FirstPage {',
      `  ${name}(first: 10) {`,
      '    totalCount',
      '    nodes {',
      ...['_id', ...shown.map(([field]) => field)].map((field) => `      ${field}`),
      '    }',
      '    pageInfo {',
      '      hasNextPage',
      '      endCursor',
      '    }',
      '  }',
      '}',
    ];
    return { query: `${lines.join('\n')}\n` };
  });
}
