export { AccountViewSet } from './accounts/account-view-set';
export { AllowSignUp } from './accounts/allow-sign-up';
export type { AttemptLimit } from './accounts/attempts';
export { BaseUser } from './entities/base-user';
export { UserGroup } from './entities/user-group';
