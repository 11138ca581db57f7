import {
  Controller,
  defineForm,
  field,
  FormView,
  InjectRepository,
  login,
  logout,
  nextUrl,
  Post,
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

@Controller('/login')
@Template('login')
export class Login extends FormView<LoginForm> {
  @InjectRepository(Person) private readonly people!: Repository<Person>;

  @RateLimit({ points: 20, seconds: 60 })
  override post(): unknown {
    return super.post();
  }

  override getForm(): LoginForm {
    return new LoginForm(this);
  }

  override async formValid(form: LoginForm): Promise<unknown> {
    const { email, password } = form.values;
    const person = await this.people.findOne({
      where: { email: email.toLowerCase() },
      select: { id: true, passwordHash: true },
    });
    if (!(await passwordMatches(password, person?.passwordHash)) || !person) {
      form.addError('That email address and password do not go together.');
      return this.formInvalid(form);
    }
    await login(this.ctx, person);
    return redirect(nextUrl(this.ctx), 303);
  }
}

@Controller('/logout')
export class Logout extends View {
  @Post() async submit(): Promise<Reply> {
    await logout(this.ctx);
    return redirect('/', 303);
  }
}
