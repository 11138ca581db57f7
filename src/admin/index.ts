export { AdminSite } from './admin-site';
export { ModelAdmin } from './model-admin';
export type { AdminAction, AdminColumn, AdminOptions, AdminSiteOptions } from './config/options';
