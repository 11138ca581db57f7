import '../adapters/koa/body';

export { Upload } from '../adapters/koa/body-upload';
