export { type EntityProperty, EntityTable } from '../adapters/typeorm/entity-table';
export { RowQuery } from '../adapters/typeorm/row-query';
export { type RequestServices, servicesOf } from '../routing/request-services';
