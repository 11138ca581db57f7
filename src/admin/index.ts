export { AdminSite } from './admin-site';
export { ModelAdmin } from './model-admin';
export type { AdminSiteOptions } from './config/registration';
export type { AdminAction, AdminColumn, AdminOptions } from './options';
