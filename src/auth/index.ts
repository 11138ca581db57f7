export { BaseUser } from './entities/base-user';
export { UserGroup } from './entities/user-group';
