/** Park and Miller's generator. The same samples every time keep the answer repeatable. */
export function lehmer(): () => number {
  let state = 20_170_801;
  return () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
}
