import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import ts from 'typescript';

/** For each file below `folder`, the files there that it imports or re-exports, as types or not. */
function importGraph(folder: string): Map<string, string[]> {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.ts'))
    .sort();
  const importsOf = (file: string): string[] =>
    ts
      .preProcessFile(readFileSync(path.join(folder, file), 'utf8'), true, true)
      .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
      .map(({ fileName }) => path.join(path.dirname(file), fileName.replace(/\.js$/, '')))
      .flatMap((base) => [`${base}.ts`, path.join(base, 'index.ts')])
      .filter((target) => files.includes(target));
  return new Map(files.map((file) => [file, importsOf(file)]));
}

/** The shortest chain of imports from `start` back to it, if there is one. */
function shortestCycle(graph: Map<string, string[]>, start: string): string[] | undefined {
  const chains = new Map([[start, [start]]]);
  for (const [file, chain] of chains) {
    for (const next of graph.get(file) ?? []) {
      if (next === start) return [...chain, start];
      if (!chains.has(next)) chains.set(next, [...chain, next]);
    }
  }
  return undefined;
}

/** Names enough cycles to cover every file that is in one. */
function importCycles(folder: string): string[] {
  const graph = importGraph(folder);
  const cycles: string[][] = [];
  for (const file of graph.keys()) {
    if (cycles.some((cycle) => cycle.includes(file))) continue;
    const cycle = shortestCycle(graph, file);
    if (cycle) cycles.push(cycle);
  }
  return cycles.map((cycle) => cycle.join(' → '));
}

// ESLint's no-cycle rule ignores `import type`.
test('src/ has no import cycle, counting imports of types', () => {
  expect(importCycles(path.resolve(__dirname, '../../src'))).toEqual([]);
});

test.each([
  "import type { A } from './a';",
  "import { type A } from './a';",
  "export type { A } from './a';",
  "type Again = import('./a').A;",
])('the check names a cycle that is closed by %s', (closing) => {
  const folder = mkdtempSync(path.join(tmpdir(), 'heirloom-cycle-'));
  try {
    writeFileSync(path.join(folder, 'a.ts'), "import type { B } from './b';");
    writeFileSync(path.join(folder, 'b.ts'), closing);
    writeFileSync(path.join(folder, 'c.ts'), "import './a';");
    expect(importCycles(folder)).toEqual(['a.ts → b.ts → a.ts']);
  } finally {
    rmSync(folder, { recursive: true });
  }
});
