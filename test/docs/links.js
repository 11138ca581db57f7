// Fails if a relative link in a Markdown file names a missing file or heading.
const { existsSync, readdirSync, readFileSync } = require('node:fs');
const path = require('node:path');

const root = path.resolve(__dirname, '../..');
const manual = readdirSync(path.join(root, 'docs'), { recursive: true })
  .filter((file) => file.endsWith('.md'))
  .map((file) => path.join('docs', file));

const proseOf = (file) => readFileSync(file, 'utf8').replace(/^ *```.*?^ *```/gms, '');

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(file) {
  return [...proseOf(file).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

const linked = new Set();
const faults = ['README.md', 'sample-app/README.md', ...manual].flatMap((page) => {
  const from = path.join(root, page);
  const links = proseOf(from).matchAll(/\]\((?![a-z]+:)([^)#\s]*)(?:#([^)\s]*))?\)/g);
  return [...links].flatMap(([link, target, anchor]) => {
    const file = target ? path.resolve(path.dirname(from), target) : from;
    if (page === 'README.md') linked.add(path.relative(root, file));
    const isThere = existsSync(file) && (!anchor || anchorsOf(file).includes(anchor));
    return isThere ? [] : `${page}: ${link.slice(1)} leads nowhere.`;
  });
});
for (const page of manual) if (!linked.has(page)) faults.push(`README.md does not list ${page}.`);

for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
