export { suggest } from '../../internal';
