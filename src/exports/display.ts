export { Model, type ModelOptions } from '../decorators/model';
export { DetailView } from '../views/detail-view';
