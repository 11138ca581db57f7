import type { ObjectLiteral } from 'typeorm';
import type { EntityProperty, EntityTable, ModelForm } from '../../index';
import { holdsSecret } from '../../internal';
import { cached } from '../../language/cached';
import type { RowAccess } from '../access/row-access';

/** What stands in for a secret within a label or a JSON value. */
export const MASK = '…';

const PASSWORD_HASH = /^\$?(2[abxy]\$|argon2|scrypt[$:]|pbkdf2|bcrypt)/i;
const NEVER_SECRET = ['boolean', 'date', 'instant', 'enum', 'to-one', 'to-many'];

/** Knows which of an entity's values must stay out of the history. */
export class Secrets {
  private constructor(
    /** The fields that have a password's input. */
    private readonly fields: readonly string[],
    /** What the request has in those inputs. A hook may copy it to any column. */
    readonly typed: readonly string[],
  ) {}

  /** @param row a saved row that is about to change, if there is one */
  static async of(access: RowAccess, row?: ObjectLiteral, form?: ModelForm): Promise<Secrets> {
    const inputs = Object.values(form?.fields ?? {}).filter(({ widget }) => widget === 'password');
    const typed = inputs.map(({ name }): unknown => form?.values[name]);
    // The hook has just made the form, if there is one, and it may be costly to call again.
    const declared = form ? [] : await cached(known, access, () => declaredBy(access, row));
    return new Secrets(
      [...inputs.map(({ name }) => name), ...declared],
      typed.filter((each): each is string => typeof each === 'string' && each !== ''),
    );
  }

  covers({ metadata }: EntityTable, property: EntityProperty, value: unknown): boolean {
    const { path, kind, description } = property;
    if (this.fields.includes(path) || isPasswordInput(description)) return true;
    if (NEVER_SECRET.includes(kind)) return false;
    const column = metadata.findColumnWithPropertyPathStrict(path);
    return (column !== undefined && holdsSecret(column)) || this.isIn(value);
  }

  /** Whether a value has a password that was typed, or looks like the hash of one. */
  isIn(value: unknown): boolean {
    if (typeof value !== 'string') return false;
    return PASSWORD_HASH.test(value) || this.typed.some((each) => value.includes(each));
  }
}

const known = new WeakMap<RowAccess, Promise<string[]>>();

/** The add page may have a password's input where the change page has none. */
async function declaredBy(access: RowAccess, row?: ObjectLiteral): Promise<string[]> {
  return [...(await passwordFields(access)), ...(await passwordFields(access, row))];
}

async function passwordFields({ admin }: RowAccess, row?: ObjectLiteral): Promise<string[]> {
  try {
    const { overrides = {} } = (await admin?.getFormOptions(row)) ?? {};
    return Object.entries(overrides).flatMap(([name, each]) => (isPasswordInput(each) ? name : []));
  } catch {
    // An admin without that page need not be able to describe its form.
    return [];
  }
}

/** Takes a field's options, or a whole field. */
function isPasswordInput(given: unknown): boolean {
  const { widget, options } = Object(given) as { widget?: string; options?: { widget?: string } };
  return (options?.widget ?? widget) === 'password';
}
