/** Who is signed in. When the app gets accounts, put their entity in its place. */
export interface User {
  id: number;
  name: string;
}

// The type of `ctx.state.user`, and of `user` in templates. A guest has none.
declare module 'koa-heirloom' {
  interface AppTypes {
    user: User;
  }
}
