export { Atomic } from '../decorators/atomic';
export { AllowCrossSite } from '../decorators/cross-site';
export { RateLimit, type RateLimitOptions } from '../decorators/gates';
