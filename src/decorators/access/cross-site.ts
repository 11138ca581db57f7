import { Annotation, type ClassOrMethodDecorator, requireParentheses } from '../annotation';

export const crossSiteAllowances = new Annotation<true>();

/**
 * Lets any site send POST, PUT, PATCH and DELETE requests to a class or action, which must then not
 * trust cookies. To allow a few known sites, use `trustedOrigins` instead.
 * @example
 * @AllowCrossSite()
 * class PaymentWebhook extends View {}
 */
export function AllowCrossSite(...none: []): ClassOrMethodDecorator {
  requireParentheses('AllowCrossSite', none);
  return crossSiteAllowances.decorator(true);
}
