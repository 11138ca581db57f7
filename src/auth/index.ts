export { AccountViewSet } from './accounts/account-view-set';
export { AllowSignUp } from './accounts/allow-sign-up';
export type { AttemptLimit } from './accounts/attempts';
export { PermissionRequired } from '../internal';
export { GroupAdmin } from './admin/group-admin';
export { staffOnly } from './admin/powers';
export { UserAdmin } from './admin/user-admin';
export { BaseUser } from './entities/base-user';
export { UserGroup } from './entities/user-group';
