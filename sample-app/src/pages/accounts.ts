import { Actions, Controller, Model } from 'koa-heirloom';
import { AccountViewSet } from 'koa-heirloom/auth';
import { Person } from '../entities';

/** /login, /logout and /change-password. This site sends no mail, so it has no password reset. */
@Controller('/')
@Model(Person)
@Actions({ except: ['forgotPassword', 'resetPassword'] })
export class Accounts extends AccountViewSet<Person> {}
