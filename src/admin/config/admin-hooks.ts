import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { ModelForm, ModelFormOptions, RequestView } from '../../index';
import type { Awaitable } from '../../language/awaitable';

/** The methods of `ModelAdmin` that the pages call. That class documents them. */
export interface AdminHooks extends RequestView {
  getQuery(): SelectQueryBuilder<ObjectLiteral>;
  canAccess(): Awaitable<boolean>;
  canView(row: ObjectLiteral): Awaitable<boolean>;
  canAdd(): Awaitable<boolean>;
  canChange(row: ObjectLiteral): Awaitable<boolean>;
  canDelete(row: ObjectLiteral): Awaitable<boolean>;
  getLabel(row: ObjectLiteral): string;
  getReadOnlyFields(row?: ObjectLiteral): Awaitable<readonly string[]>;
  getFormOptions(row?: ObjectLiteral): Awaitable<ModelFormOptions>;
  save(form: ModelForm, isNew: boolean): Promise<void>;
  remove(row: ObjectLiteral): Promise<void>;
  isHookOverridden(hook: 'canView'): boolean;
}
