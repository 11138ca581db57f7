import {
  Controller,
  defineForm,
  field,
  InjectRepository,
  login,
  logout,
  nextUrl,
  RateLimit,
  redirect,
  type Reply,
  Template,
  View,
} from 'koa-heirloom';
import { Repository } from 'typeorm';
import { Person } from '../entities';
import { passwordMatches } from '../passwords';

class LoginForm extends defineForm({ email: field.email(), password: field.password() }) {}

/** Not a FormView: that would hold a transaction open while scrypt takes its time. */
@Controller('/login')
@Template('login')
export class Login extends View {
  @InjectRepository(Person) private readonly people!: Repository<Person>;
  readonly form = new LoginForm(this);

  override get(): void {}

  @RateLimit({ points: 20, seconds: 60 })
  post(): unknown {
    return this.form.handle(async ({ values: { email, password } }) => {
      const person = await this.people.findOne({
        where: { email: email.toLowerCase() },
        select: { id: true, passwordHash: true },
      });
      if (!(await passwordMatches(password, person?.passwordHash)) || !person) {
        this.form.addError('That email address and password do not go together.');
        return this.form.errorReply();
      }
      await login(this.ctx, person);
      return redirect(nextUrl(this.ctx), 303);
    });
  }
}

@Controller('/logout')
export class Logout extends View {
  async post(): Promise<Reply> {
    await logout(this.ctx);
    return redirect('/', 303);
  }
}
