import { type JsonChoice, jsonChoices } from '../decorators/json';
import { Misdeclared } from '../diagnostics/mistakes';
import { hasHook } from './members';
import type { Preparation } from './view-setup';

/** The forms other than a page that a route's answer can take. */
export interface Representations {
  readonly json: JsonChoice | undefined;
  /** Whether the `@Json` is on the action itself, and not on its class. */
  readonly isActionJson: boolean;
  /** Whether the view has `getEtag()` or `getLastModified()`. */
  readonly hasValidators: boolean;
  /** Set if the route's default template turns out not to exist. */
  lacksTemplate: boolean;
}

export const representations: Preparation<Representations> = ({ endpoint, mistakes }) => {
  const { controller, handler } = endpoint;
  const own = handler === undefined ? undefined : jsonChoices.nearest(controller, handler);
  const declared = own ?? jsonChoices.nearest(controller);
  mistakes.attempt(controller.name, declared?.site, () => {
    if (!declared || typeof declared.value.value === 'function') return;
    throw new Misdeclared(
      'invalid-argument',
      'has a @Json whose argument is not a function.',
      'Say what to send: @Json((view, context) => ({ … })).',
    );
  });
  return {
    json: declared?.value,
    isActionJson: own !== undefined,
    hasValidators: hasHook(controller, 'getEtag') || hasHook(controller, 'getLastModified'),
    lacksTemplate: false,
  };
};
