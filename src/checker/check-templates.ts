import { readdirSync } from 'node:fs';
import path from 'node:path';
import { type Mistakes, siteAt } from '../diagnostics/mistakes';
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
import type { Finding } from './findings/reading';
import { UrlFaults } from './findings/url-faults';
import { Verdicts } from './findings/verdicts';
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

/** The apps of a process share a compiled template until it changes, and so they share its script. */
const scripts = new WeakMap<RenderTemplate, TemplateScript>();

/**
 * Reports what is wrong in the app's Pug templates. Without `typeCheck`, that is only the mixins
 * and URLs that cannot work, which takes neither the sources nor a compiler.
 */
export function checkTemplates(app: CheckedApp, mistakes: Mistakes, typeCheck?: TypeCheck): void {
  const { services, plans } = app;
  const controllers = app.controllers.filter((each) => typeof each === 'function');
  const project = typeCheck && readProject(typeCheck.appModule);
  const index = new SourceIndex(project?.sources ?? []);
  const files = new TemplateFiles(new TemplateFolders(app.templateFolders));
  const questions = new Questions();
  const builtIn = builtInFolder(app.templateFolders);
  const listed = new Set(controllers.map(({ name }) => name));
  const checking: Checking = {
    questions,
    index,
    urls: new UrlFaults(services, index, listed),
    readings: [],
    checksRelations: typeCheck !== undefined,
    isBuiltIn: (file) => file.startsWith(builtIn + path.sep),
    homeOf: (mixin) => homeOf(mixin, files),
  };

  const finder = new PageFinder(services, plans, files.folders, index);
  for (const page of finder.pages) {
    const script = scriptOf(page, services, files);
    if (!script || script.sources.every(checking.isBuiltIn)) continue;
    new PageReader(checking, page, script).read();
  }
  const inCode = new CodeUrls(finder.routes, controllers, index, checking.urls, questions).read();
  const omission = typeCheck && answer(questions, project);
  if (omission) typeCheck.note(omission);

  const findings = [...new Verdicts(checking.isBuiltIn).on(checking.readings), ...inCode()];
  for (const finding of findings.sort(byPlace)) report(finding, files, mistakes);
}

/** Has the project's TypeScript answer the questions. Returns why not, if it cannot. */
function answer(questions: Questions, project: ProjectFiles | undefined): string | undefined {
  const skipped = 'The templates were not type-checked, because';
  if (!project) return `${skipped} the project has no tsconfig.json.`;
  if (project.sources.length === 0) return `${skipped} the project has no TypeScript sources.`;
  const tsc = findTsc(project);
  if (!tsc) return `${skipped} TypeScript is not installed in the project.`;
  const refusal = runTsc(tsc, project, questions);
  return refusal === undefined ? undefined : `${skipped} tsc stopped early:\n${refusal}`;
}

/** `undefined` if the template does not compile, which is a mistake of the ordinary checks. */
function scriptOf(
  { name, file }: Page,
  { templates }: AppServices,
  files: TemplateFiles,
): TemplateScript | undefined {
  return attempt(() =>
    cached(scripts, templates.load([name]).render, () => new TemplateScript(file, files)),
  );
}

function report(
  { code, predicate, remedy, place }: Finding,
  files: TemplateFiles,
  mistakes: Mistakes,
): void {
  const { file, line, firstLine = line } = place;
  if ([line, firstLine].some((each) => isSilenced(files.lines(file), each))) return;
  const home = files.folders.own.find((folder) => file.startsWith(folder + path.sep));
  const name = path.relative(home ?? '', file).replaceAll(path.sep, '/');
  mistakes.add(code, `Line ${line} of ${name} ${predicate}`, remedy, siteAt(place));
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
