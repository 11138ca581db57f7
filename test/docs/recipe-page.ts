import { readFileSync } from 'node:fs';
import path from 'node:path';
import * as heirloom from 'koa-heirloom';
import * as tsyringe from 'tsyringe';
import * as typeorm from 'typeorm';
import ts from 'typescript';

const page = readFileSync(path.join(__dirname, '../../docs/guides/recipes.md'), 'utf8');

/** The code blocks of one language, under the heading that contains `title` or on the whole page. */
export function blocks(language: string, title?: string): string[] {
  const text = title
    ? page.split(/^## /m).find((each) => each.split('\n')[0].includes(title))!
    : page;
  return [...text.matchAll(/^```(\w+)\n(.*?)^```/gms)].flatMap(([, kind, code]) =>
    kind === language ? code : [],
  );
}

/** A recipe's templates, by name. */
export function templates(title: string): Record<string, string> {
  return Object.fromEntries(
    blocks('pug', title).map((code) => [/templates\/(\S+)\.pug/.exec(code)![1], code]),
  );
}

function runPage(): Record<string, any> {
  const source = blocks('ts').join('\n');
  const names = [...source.matchAll(/^(?:class|const) (\w+)/gm)].map(([, name]) => name);
  const code = ts.transpile(source, {
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.CommonJS,
    experimentalDecorators: true,
  });
  const given = { ...tsyringe, ...typeorm, ...heirloom, require, exports: {} };
  const used = Object.entries(given).filter(([name]) => name !== 'default');
  const run = new Function(...used.map(([name]) => name), `${code}; return { ${names} };`);
  return run(...used.map(([, value]) => value));
}

/** What the page's TypeScript declares. */
export const recipes = runPage();
