import {
  Context,
  Controller,
  FromUrl,
  ListView,
  LoginRequired,
  mix,
  Model,
  type RequestView,
  Template,
  View,
} from 'koa-heirloom';
import { Event, Group } from '../entities';

@Controller('/groups')
@Model(Group, { orderBy: { name: 'ASC' } })
@Context({ section: 'groups' })
export class GroupList extends ListView<Group> {}

function admits(group: Group, { ctx }: RequestView): boolean {
  return group.members.some(({ id }) => id === ctx.state.user.id);
}

/** Every page of a group inherits this lookup and context, and so is for its members only. */
@LoginRequired()
@Context({ section: 'groups' })
class GroupPage extends View {
  @(FromUrl('slug').model(Group, 'slug').with('members').check(admits)) group!: Group;

  @Context() heading(): object {
    return { title: this.group.name, memberCount: this.group.members.length };
  }
}

@Controller('/groups/:slug')
@Template('group/home')
export class GroupHome extends GroupPage {}

@Controller('/groups/:slug/members')
@Template('group/members')
export class GroupMembers extends GroupPage {}

@Controller('/groups/:slug/events')
@Template('group/events')
@Model(Event, { within: 'group', orderBy: { startsAt: 'ASC' }, paginateBy: 6 })
export class GroupEvents extends mix(GroupPage, ListView<Event>) {}
