import type { ObjectLiteral } from 'typeorm';
import type { EntityTable, RequestServices, RequestView } from '../../index';
import type { AdminHooks } from '../config/options';
import type { Site } from '../config/registration';
import type { ResolvedAdmin } from '../config/resolved-options';

/** The part of `EntityAccess` that the modules which it calls may rely on. */
export interface RowAccess {
  readonly request: {
    readonly view: RequestView;
    readonly site: Site;
    readonly services: RequestServices;
  };
  readonly table: EntityTable;
  readonly config: ResolvedAdmin;
  readonly admin: AdminHooks | undefined;
  canView(row: ObjectLiteral): Promise<boolean>;
  label(row: ObjectLiteral): string;
}
