import { type Field, field, type RequestView, servicesOf } from '../../index';
import { type PermissionSection, permissionSections } from '../../internal';
import { Powers } from './powers';

interface Holder {
  readonly permissions: readonly string[];
}

/** The permissions that the user may grant, and any of the row's that the app no longer has. */
function offeredSections(view: RequestView, row?: Holder): PermissionSection[] {
  const powers = new Powers(view);
  const sections = permissionSections(servicesOf(view).dataSource);
  const known = new Set(sections.flatMap((each) => each.permissions.map(({ name }) => name)));
  const others = (row?.permissions ?? []).filter((name) => !known.has(name));
  return [
    ...sections,
    { title: 'Others', permissions: others.map((name) => ({ name, label: name })) },
  ]
    .map(({ title, permissions }) => ({
      title,
      permissions: permissions.filter(({ name }) => powers.holds(name)),
    }))
    .filter(({ permissions }) => permissions.length > 0);
}

/** Checkboxes for `permissions`. The admin's form shows them in the sections that the context has. */
export function permissionField(view: RequestView, row?: Holder): Field<string[]> {
  const sections = offeredSections(view, row);
  Object.assign(view.context, { permissionSections: sections });
  const choices = sections.flatMap(({ title, permissions }) =>
    permissions.map(({ name, label }) => ({ value: name, label: `${title}: ${label}` })),
  );
  const help = new Powers(view).isSuperuser ? '' : 'You can grant only those that you hold.';
  return field.choices(choices, { required: false, help });
}
