import { distance } from 'fastest-levenshtein';
import { haveSameLetters, plainName } from '../../language/lookalikes';

/** The hooks that a class has, by the kind of class. */
export interface Hooks {
  readonly kind: 'view' | 'form';
  readonly names: readonly string[];
}

/** Django's and Django REST framework's names, each with the hook that does its job here. */
const RENAMED: Readonly<Record<string, string>> = {
  get_queryset: 'getQuery',
  filter_queryset: 'getQuery',
  get_template_names: 'getTemplate',
  get_template_name: 'getTemplate',
  get_form_class: 'getForm',
  get_form_kwargs: 'getFormOptions',
  get_changeform_initial_data: 'getFormOptions',
  perform_create: 'formValid',
  perform_update: 'formValid',
  retrieve: 'detail',
  destroy: 'delete',
  has_module_permission: 'canAccess',
  has_view_permission: 'canView',
  has_add_permission: 'canAdd',
  has_change_permission: 'canChange',
  has_delete_permission: 'canDelete',
  save_model: 'save',
  delete_model: 'remove',
};

const CONTEXT = 'Put @Context() on it, and return only the values to add.';
const GUARD = 'Decide who may come in with @Guard(…).';
const option = (name: string): string => `Use the option "${name}" of @Model.`;

/** Django's hooks whose job is done in another way here. */
const REPLACED: Readonly<Record<Hooks['kind'], Readonly<Record<string, string>>>> = {
  view: {
    get_context_data: CONTEXT,
    get_context: CONTEXT,
    dispatch: `${GUARD} Prepare a view in update(), and answer every verb in handle().`,
    test_func: GUARD,
    has_permission: GUARD,
    get_permission_required: GUARD,
    get_ordering: option('orderBy'),
    get_allow_empty: option('allowEmpty'),
    get_context_object_name: option('contextName'),
    get_success_message: 'Call flash() in formValid().',
  },
  form: {
    clean: 'Pass the rule as the option "validate" of the form.',
  },
};

/** In a hook of one word only swapped letters count, because `posts` and `updated` are words too. */
function isMisspelt(name: string, hook: string): boolean {
  const [typed, meant] = [plainName(name), plainName(hook)];
  const edits = distance(typed, meant);
  if (edits <= 2 && haveSameLetters(typed, meant)) return true;
  return /[A-Z]/.test(hook) && edits <= (hook.length >= 12 ? 2 : 1);
}

function lookUp(table: Readonly<Record<string, string>>, name: string): string | undefined {
  return Object.entries(table).find(([key]) => plainName(key) === plainName(name))?.[1];
}

/** What a method called `name` seems meant to be: one of `hooks`, or something with only a remedy. */
export function meantBy(name: string, hooks: Hooks): { hook?: string; remedy: string } | undefined {
  const renamed = lookUp(RENAMED, name);
  const hook = hooks.names
    .filter((each) => each === renamed || isMisspelt(name, each))
    .sort(
      (a, b) => distance(plainName(name), plainName(a)) - distance(plainName(name), plainName(b)),
    )[0];
  if (hook) return { hook, remedy: `Did you mean ${hook}()?` };
  if (hooks.kind === 'form' && /^clean(?!_?[uU]p(?![a-z]))(_\w|[A-Z])/.test(name)) {
    return { remedy: 'Pass the rule as the option "validate" of the field.' };
  }
  const remedy = lookUp(REPLACED[hooks.kind], name);
  return remedy === undefined ? undefined : { remedy };
}
