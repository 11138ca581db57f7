export { type AdminAction, type AdminColumn, type AdminOptions, AdminSite } from './admin-site';
export { AdminLog, type LoggedChange } from './entities/admin-log';
export { ModelAdmin } from './model-admin';
export type { AdminSiteOptions } from './config/registration';
