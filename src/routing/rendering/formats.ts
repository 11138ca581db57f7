import type { Annotation, Declaration } from '../../decorators/annotation';
import { type DocumentChoice, documentChoices } from '../../decorators/output/documents';
import { type JsonChoice, jsonChoices } from '../../decorators/output/json';
import { templateChoices } from '../../decorators/output/template';
import { mro } from '../../inheritance/lineage';
import { type Endpoint, isOwnPage, memberLabel } from '../endpoints/endpoint';
import { hasMethod, isRouted } from '../endpoints/members';
import type { TemplatePlan } from '../plan/plan';
import type { Preparation } from '../plan/route-builder';

/** The forms other than a page that a route's answer can take. */
export interface Representations {
  readonly json: JsonChoice | undefined;
  /** What is sent in place of a page. */
  readonly document: DocumentChoice | undefined;
  /** Whether the controller has `getEtag()` or `getLastModified()`. */
  readonly hasValidators: boolean;
  /** For a route with no template: what makes `respond` send the JSON or the document. */
  readonly standIn: TemplatePlan | undefined;
  /** Set if there turns out to be no template, so that JSON is all there is. */
  lacksTemplate: boolean;
}

/** `undefined` for a route that has only its page. */
export const representations: Preparation<Representations | undefined> = (setup) => {
  const { endpoint, mistakes } = setup;
  const { controller } = endpoint;
  const json = nearest(jsonChoices, endpoint);
  const document = unlessOverridden(nearest(documentChoices, endpoint), endpoint);
  const hasValidators = ['getEtag', 'getLastModified'].some(
    (hook) => hasMethod(controller, hook) && !isRouted(controller, hook),
  );
  if (!json && !document && !hasValidators) return undefined;

  for (const [declared, given] of [
    [json, json?.value.value],
    [document, document?.value.make],
  ] as const) {
    if (!declared || typeof given === 'function') continue;
    mistakes.add(
      'invalid-argument',
      `${memberLabel(controller, declared.member)} has a ${labelOf(declared)} with no function.`,
      'Pass one that says what to send: (view, context) => ….',
      declared.site,
    );
  }

  // On a class, they are for its pages. Its other actions go on answering as they would.
  const own = [document, json].find((each) => each && (isOwnPage(endpoint) || each.member));
  return {
    json: json?.value,
    document: own === document ? document?.value : undefined,
    hasValidators,
    standIn: own && { names: () => [], label: labelOf(own), owner: own.owner, site: own.site },
    lacksTemplate: false,
  };
};

function labelOf({ value }: Declaration<JsonChoice | DocumentChoice>): string {
  if (!('kind' in value)) return '@Json';
  return value.kind === 'feed' ? '@Feed' : '@Download';
}

function nearest<T>(
  kind: Annotation<T>,
  { controller, handler }: Endpoint,
): Declaration<T> | undefined {
  return (
    (handler === undefined ? undefined : kind.nearest(controller, handler)) ??
    kind.nearest(controller)
  );
}

/** A subclass's `@Template` brings the page back. */
function unlessOverridden<T>(
  document: Declaration<T> | undefined,
  endpoint: Endpoint,
): Declaration<T> | undefined {
  const template = nearest(templateChoices, endpoint);
  if (!document || !template) return document;
  if (document.member !== template.member) return document.member ? document : undefined;
  const order = mro(endpoint.controller);
  return order.indexOf(template.owner) < order.indexOf(document.owner) ? undefined : document;
}
