/**
 * The types that only an app knows. Augment it once with the type of the signed-in user, which
 * `ctx.state.user` and `user` in templates then have. Without that they are `any`.
 * @example
 * declare module 'koa-heirloom' {
 *   interface AppTypes {
 *     user: User;
 *   }
 * }
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- apps fill it in
export interface AppTypes {}

declare module 'koa' {
  // Inherited and not declared, so that an app may still declare `user` here itself.
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type
  interface DefaultState extends Pick<AppTypes, Extract<keyof AppTypes, 'user'>> {}
}
