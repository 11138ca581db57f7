import { Get, Post } from '../../index';
import { requireParentheses } from '../../internal';
import type { AccountViewSet } from './account-view-set';

const PATHS = { signUp: '/sign-up', confirmSignUp: '/confirm-sign-up' };

/**
 * Gives an `AccountViewSet` the routes of `signUp` and `confirmSignUp`, so that anyone who can
 * receive mail can make an account.
 * @example
 * @Controller('/accounts')
 * @AllowSignUp()
 * class Accounts extends AccountViewSet {}
 */
export function AllowSignUp(
  ...none: []
): (target: new (...args: never[]) => Pick<AccountViewSet, keyof typeof PATHS>) => void {
  requireParentheses('AllowSignUp', none);
  return (target) => {
    for (const [action, path] of Object.entries(PATHS)) {
      for (const verb of [Get, Post]) verb(path)(target.prototype as object, action, {});
    }
  };
}
