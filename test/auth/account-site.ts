import { type AppOptions, Controller, LoginRequired, Model, sessionUser, View } from 'koa-heirloom';
import { AccountViewSet, AllowSignUp, BaseUser, UserGroup } from 'koa-heirloom/auth';
import { Column, Entity } from 'typeorm';
import { openDatabase } from '../support/database';

@Entity()
export class Member extends BaseUser {
  @Column('varchar', { length: 80 }) name!: string;
}

@Controller('/accounts')
@Model(Member, { fields: ['name'] })
@AllowSignUp()
export class Accounts extends AccountViewSet<Member> {}

@Controller('/')
@LoginRequired()
export class Home extends View {
  override get() {
    const visits = (this.ctx.session.visits = (this.ctx.session.visits ?? 0) + 1);
    return `${this.ctx.state.user.name}, visit ${visits}`;
  }
}

export const PASSWORD = 'correct horse';

/** The options of an app with every account page, and a function that gives it a user. */
export async function accountSite() {
  const dataSource = await openDatabase([Member, UserGroup]);
  const members = dataSource.getRepository(Member);
  const options = {
    controllers: [Accounts, Home],
    dataSource,
    keys: ['a secret for tests'],
    user: sessionUser(Member),
    loginUrl: '/accounts/login',
  } satisfies AppOptions;

  async function addMember(name: string, values: Partial<Member> = {}) {
    const member = members.create({ name, email: `${name}@example.com` });
    await member.setPassword(PASSWORD);
    return members.save(Object.assign(member, values));
  }
  return { options, members, addMember };
}

export const linkIn = (mail?: { text: string }) => /http\S+/.exec(mail!.text)![0];
