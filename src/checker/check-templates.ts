import { readdirSync } from 'node:fs';
import path from 'node:path';
import { sourcesOf } from '../adapters/pug/pug-engine';
import { messageOf, type Mistakes, siteAt } from '../diagnostics/mistakes';
import { isSilenced } from '../diagnostics/silencer';
import type { Class } from '../inheritance/class';
import { attempt } from '../language/attempt';
import { cached } from '../language/cached';
import type { AppServices, Plan } from '../routing/plan/plan';
import { builtInFolder } from '../templates/built-in-folder';
import type { RenderTemplate } from '../templates/engine';
import { TemplateFolders } from '../templates/template-folders';
import { Questions } from './compiler/questions';
import { findTsc, runTsc } from './compiler/run-tsc';
import { CodeUrls } from './findings/code-urls';
import { permissionsInCode } from './findings/permission-faults';
import type { Finding } from './findings/reading';
import { UrlFaults } from './findings/url-faults';
import { Verdicts } from './findings/verdicts';
import { groupBy } from './group-by';
import { PageFinder } from './pages/find-pages';
import type { Page } from './pages/page';
import { PageReader } from './reading/page-reader';
import type { Checking } from './reading/reader';
import { TemplateFiles, TemplateScript } from './reading/template-script';
import { type ProjectFiles, readProject } from './sources/project-files';
import { SourceIndex } from './sources/source-index';

/** The app whose templates are checked. */
export interface CheckedApp {
  readonly services: AppServices;
  readonly controllers: readonly Class[];
  readonly plans: readonly Plan[];
  readonly templateFolders: readonly string[];
}

/** What `heirloom check --strict` adds: where the sources are, and who hears what was left out. */
export interface TypeCheck {
  readonly appModule: string;
  note(text: string): void;
}

type PugError = { filename?: string; line?: number; msg?: string };

/** The code of a failure of the checker's own. */
const UNCHECKED = 'unchecked-template';

/** The apps of a process share a compiled template until it changes, and so they share its script. */
const scripts = new WeakMap<RenderTemplate, TemplateScript>();

/**
 * Reports what is wrong in the app's Pug templates. Without `typeCheck`, that is only the mixins
 * and URLs that cannot work, which takes neither the sources nor a compiler.
 *
 * If the checker itself fails, a check does not pass. A start goes on, and `warn` is told.
 */
export function checkTemplates(
  app: CheckedApp,
  mistakes: Mistakes,
  warn: (text: string) => void,
  typeCheck?: TypeCheck,
): void {
  const add: Mistakes['add'] = (code, problem, ...rest) =>
    code === UNCHECKED && !typeCheck ? warn(problem) : mistakes.add(code, problem, ...rest);
  try {
    check(app, add, typeCheck);
  } catch (error) {
    const remedy = 'If the project builds, that is a bug in Heirloom.';
    add(UNCHECKED, `The templates could not be checked: ${messageOf(error)}`, remedy);
  }
}

function check(app: CheckedApp, add: Mistakes['add'], typeCheck: TypeCheck | undefined): void {
  const { services, plans } = app;
  const controllers = app.controllers.filter((each) => typeof each === 'function');
  const project = typeCheck && readProject(typeCheck.appModule);
  const index = new SourceIndex(project?.sources ?? []);
  const files = new TemplateFiles(new TemplateFolders(app.templateFolders));
  const questions = new Questions();
  const builtIn = builtInFolder(app.templateFolders);
  const listed = new Set(controllers.map(({ name }) => name));
  const homes = new Map<string, string | null>();
  const checking: Checking = {
    questions,
    index,
    urls: new UrlFaults(services, index, listed),
    assets: services.assets,
    database: services.database,
    readings: [],
    checksRelations: typeCheck !== undefined,
    isBuiltIn: (file) => file.startsWith(builtIn + path.sep),
    homeOf: (mixin) => cached(homes, mixin, () => homeOf(mixin, files) ?? null) ?? undefined,
  };

  const finder = new PageFinder(services, plans, files.folders, index);
  const unread = [...groupBy(finder.pages, ({ file }) => file).values()].flatMap((pages) => {
    const isFromCall = pages.every((each) => each.isFromCall);
    for (const page of pages) {
      const failure = readPage({ ...page, isFromCall }, checking, services, files);
      if (failure) return failure;
    }
    return [];
  });
  const inCode = new CodeUrls(finder.routes, controllers, index, checking.urls, questions).read();
  if (typeCheck) answer(questions, project, typeCheck, add);

  const findings = [
    ...unread,
    ...new Verdicts(checking.isBuiltIn).on(checking.readings),
    ...inCode(),
    ...permissionsInCode(services.database, index.permissions),
  ];
  for (const finding of findings.sort(byPlace)) report(finding, files, add);
}

/** Has the project's TypeScript answer the questions, or says why it cannot. */
function answer(
  questions: Questions,
  project: ProjectFiles | undefined,
  typeCheck: TypeCheck,
  add: Mistakes['add'],
): void {
  const skipped = 'The templates were not type-checked, because';
  if (!project) return typeCheck.note(`${skipped} the project has no tsconfig.json.`);
  for (const file of project.unread) {
    typeCheck.note(`The checker cannot parse ${file}, so it has not checked what that renders.`);
  }
  if (project.sources.length === 0)
    return typeCheck.note(`${skipped} the project has no TypeScript sources.`);
  const tsc = findTsc(project);
  if (!tsc) return typeCheck.note(`${skipped} TypeScript is not installed in the project.`);
  const refusal = runTsc(tsc, project, questions);
  if (refusal === undefined) return;
  const said = refusal.split('\n').slice(0, 10).join('\n').replace(/^/gm, '    ');
  const remedy = 'If tsc builds the project with its tsconfig.json, that is a bug in Heirloom.';
  add(UNCHECKED, `${skipped} tsc stopped early:\n${said}`, remedy);
}

/** Reads a page. Returns why not, unless that is a mistake which the ordinary checks report. */
function readPage(
  page: Page,
  checking: Checking,
  { templates }: AppServices,
  files: TemplateFiles,
): Finding | undefined {
  const { name, file } = page;
  let render: RenderTemplate;
  try {
    ({ render } = templates.load([name]));
  } catch (error) {
    if (!page.isFromCall) return undefined;
    const { filename = file, line = 1, msg } = error as PugError;
    const predicate = `does not compile: ${msg ?? messageOf(error)}`;
    const place = { file: filename, line };
    return { code: 'broken-template', predicate, remedy: 'Mend the template.', place };
  }
  if (sourcesOf(render)?.every(checking.isBuiltIn)) return undefined;
  const takeBack = checking.questions.mark();
  const { length } = checking.readings;
  try {
    const script = cached(scripts, render, () => new TemplateScript(file, files));
    if (!script.sources.every(checking.isBuiltIn)) new PageReader(checking, page, script).read();
    return undefined;
  } catch (error) {
    takeBack();
    checking.readings.splice(length);
    return {
      code: UNCHECKED,
      predicate: `begins a template that the checker failed on: ${messageOf(error)}`,
      remedy: 'That is a bug in Heirloom. To go on, make "//- heirloom-ignore" the first line.',
      place: { file, line: 1, firstLine: 2 },
    };
  }
}

function report(
  { code, predicate, remedy, place }: Finding,
  files: TemplateFiles,
  add: Mistakes['add'],
): void {
  const { file, line, firstLine = line } = place;
  if ([line, firstLine].some((each) => isSilenced(files.lines(file), each))) return;
  const home = files.folders.own.find((folder) => file.startsWith(folder + path.sep));
  const name = path.relative(home ?? '', file).replaceAll(path.sep, '/');
  add(code, `Line ${line} of ${name} ${predicate}`, remedy, siteAt(place));
}

function homeOf(mixin: string, files: TemplateFiles): string | undefined {
  const defines = (line: string): boolean => /^mixin ([\w-]+)/.exec(line)?.[1] === mixin;
  const { own } = files.folders;
  for (const folder of [...own, builtInFolder(own)]) {
    const names = attempt(() => readdirSync(folder, { recursive: true, encoding: 'utf8' })) ?? [];
    const home = names
      .filter(
        (name) => name.endsWith('.pug') && (own.includes(folder) || name.startsWith('heirloom')),
      )
      .find((name) => attempt(() => files.lines(path.join(folder, name)).some(defines)));
    if (home) return home.slice(0, -'.pug'.length).replaceAll(path.sep, '/');
  }
  return undefined;
}

function byPlace({ place: a }: Finding, { place: b }: Finding): number {
  return a.file.localeCompare(b.file) || a.line - b.line;
}
