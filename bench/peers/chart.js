// Draws a run as bars: chart.js [results.json] [chart.svg]. It has its own background, to suit light and dark pages.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { figure, resultsFile } from '../figures.js';
import { refuse } from './lib/install.js';
import { conditions, middle, ratioOf, TARGETS } from './lib/report.js';

const [input = resultsFile('peers'), output = new URL('../../docs/images/performance.svg', import.meta.url)] =
  process.argv.slice(2);
if (!existsSync(input)) refuse(`There are no results in ${input}. Make them with: npm run bench`);
const run = JSON.parse(readFileSync(input, 'utf8'));

const COLOURS = { canopyql: '#00875f', postgraphile: '#56a4e0', drizzle: '#e69f00', handwritten: '#b5679b' };
const [WIDTH, MARGIN, LEFT, LONGEST, BAR] = [820, 24, 215, 500, 13];
const names = Object.keys(COLOURS).filter((name) => run.contenders[name]);
const rates = Object.values(run.workloads).flatMap((cells) =>
  names.map((name) => (cells[name] ? middle(cells[name], 'rate') : 0)),
);
const scale = LONGEST / Math.max(...rates);

const text = (x, y, words, size, weight = 400) =>
  `<text x="${x}" y="${y}" font-size="${size}" font-weight="${weight}">${words}</text>`;
const box = (x, y, width, name) =>
  `<rect x="${x}" y="${y}" width="${width}" height="${BAR - 2}" fill="${COLOURS[name]}"/>`;

const parts = [
  text(MARGIN, 34, 'Requests a second: longer is better', 18, 600),
  text(MARGIN, 55, conditions(run), 13),
  ...names.flatMap((name, place) => [
    box(LEFT + 130 * place, 72, 11, name),
    text(LEFT + 130 * place + 17, 82, name, 13),
  ]),
];
let y = 96;
for (const [key, cells] of Object.entries(run.workloads)) {
  const ratio = ratioOf(cells);
  parts.push(
    `<path d="M${MARGIN} ${y}H${WIDTH - MARGIN}" stroke="#d8dee4"/>`,
    text(MARGIN, y + 26, TARGETS[key].title, 14, 600),
  );
  if (ratio) parts.push(text(MARGIN, y + 44, `${figure(ratio)} × the best peer`, 13));
  for (const [place, name] of names.entries()) {
    const rate = cells[name] && middle(cells[name], 'rate');
    const [top, length] = [y + 7 + BAR * place, rate ? Math.max(1, Math.round(rate * scale)) : 0];
    parts.push(box(LEFT, top, length, name), text(LEFT + length + 6, top + 10, rate ? figure(rate) : 'n/a', 11));
  }
  y += 12 + BAR * 4;
}

writeFileSync(
  output,
  `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${y + 12}" width="${WIDTH}" role="img" font-family="system-ui, sans-serif" fill="#1f2328">
<title>Requests a second of canopyql and its peers, by workload</title>
<rect width="100%" height="100%" rx="8" fill="#fff"/>
${parts.join('\n')}
</svg>
`,
);
