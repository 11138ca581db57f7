export { Atomic } from '../decorators/atomic';
