import type { DataSource } from 'typeorm';
import { unknownPermission } from '../../adapters/typeorm/schema/permissions';
import { gates } from '../../decorators/access';
import type { Class } from '../../inheritance/class';
import { memberLabel } from '../../routing/endpoints/endpoint';
import type { StrictReport } from './strict-report';

/** Reports each `@PermissionRequired` that names a permission which the app does not have. */
export function checkPermissionGuards(
  controllers: readonly Class[],
  dataSource: DataSource | undefined,
  report: StrictReport,
): void {
  for (const { value, owner, member, site } of controllers.flatMap((each) => gates.all(each))) {
    if (value.kind !== 'permission' || typeof value.name !== 'string') continue;
    const remedy = unknownPermission(dataSource, value.name);
    if (!remedy) continue;
    const subject = memberLabel(owner, member);
    const problem = `${subject} requires the permission "${value.name}", which does not exist.`;
    report.add(site.place, { code: 'unknown-permission', problem, remedy }, site);
  }
}
