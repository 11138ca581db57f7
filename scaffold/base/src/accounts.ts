import { Actions, Controller, Model } from 'koa-heirloom';
import { AccountViewSet } from 'koa-heirloom/auth';
import { canSendMail } from './settings';
import { User } from './user';

/** The pages to log in and out, and to change or reset a password. `@AllowSignUp()` adds sign-up. */
@Controller('/accounts')
@Model(User)
@Actions({ except: canSendMail ? [] : ['forgotPassword', 'resetPassword'] })
export class Accounts extends AccountViewSet<User> {}
