import type { ObjectLiteral } from 'typeorm';
import { setRelated } from '../../adapters/typeorm/writing/change-tracking';
import { letOthersRun } from '../../language/turns';
import { HttpError } from '../../responses/http-error';
import { FormRefused } from '../form';
import { saveErrorOf } from '../model/save-errors';
import type { ChildEdits } from './child-edits';
import { assignPositions } from './positions';

/** Thrown when a child cannot be written. The messages are on its form or its inline by then. */
export class ChildRefused extends Error {
  constructor(readonly status: number) {
    super('A child row was refused.');
  }
}

/** Removes, changes and adds the children of a saved parent, in that order. */
export async function saveChildren(edits: ChildEdits, parent: ObjectLiteral): Promise<void> {
  const { family, added, removed } = edits;
  const { access, spec, exchange } = family;
  family.follow(parent);
  for (const form of removed) {
    await letOthersRun();
    try {
      await access.remove(form.object);
    } catch (error) {
      if (!(error instanceof HttpError) || ![403, 409].includes(error.status)) throw error;
      form.addError(error.message);
      throw new ChildRefused(error.status);
    }
  }

  const forms = [...edits.saved.filter(({ key }) => key !== undefined), ...added];
  const isPlaced = added.length > 0 || forms.some((each) => each.typedPosition !== undefined);
  try {
    const moveOthers =
      spec.position && isPlaced
        ? await assignPositions(exchange.manager, spec, spec.position, family.parent, forms)
        : undefined;
    for (const form of forms) {
      await letOthersRun();
      await access.save(form, form.key === undefined);
    }
    await moveOthers?.();
  } catch (error) {
    if (error instanceof FormRefused && forms.some((form) => form === error.form))
      throw new ChildRefused(error.status);
    const { message, isConflict } = saveErrorOf(error, spec.children.entity);
    edits.errors.push(message);
    throw new ChildRefused(isConflict ? 409 : 422);
  }
}

/**
 * Brings the children that `parent` was loaded with up to date, and gives a new parent its own.
 * If the app saved the parent with an old list, TypeORM would unlink the children that it lacks.
 */
export function updateLoadedChildren(edits: ChildEdits, parent: ObjectLiteral): void {
  const { relation, table } = edits.family.spec.children;
  const loaded: unknown = relation.getEntityValue(parent);
  if (loaded === undefined && !edits.family.isNew) return;
  const forms = new Map(edits.forms.map((form) => [form.key, form]));
  const all = [(loaded ?? []) as ObjectLiteral].flat();
  const rows = all.flatMap((row): ObjectLiteral[] => {
    const form = forms.get(table.keyOf(row));
    if (form?.intent === 'remove') return [];
    return [form?.intent === 'save' ? form.object : row];
  });
  rows.push(...edits.added.map(({ object }) => object));
  setRelated(relation, parent, relation.isOneToMany ? rows : (rows[0] ?? null));
}
