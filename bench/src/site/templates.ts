import path from 'node:path';
import { compileFile } from 'pug';

export const TEMPLATES = path.join(__dirname, '../../templates');

/** For the servers that have no template layer of their own. */
export function compileTemplates() {
  const compile = (name: string) =>
    compileFile(path.join(TEMPLATES, `${name}.pug`), { compileDebug: false });
  return {
    about: compile('about'),
    'article/detail': compile('article/detail'),
    'article/list': compile('article/list'),
    'comment/list': compile('comment/list'),
  };
}
