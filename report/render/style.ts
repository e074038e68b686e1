import { DARK_PLOTS } from '../plots/palette.js';

/** The style sheet of every page. It names only fonts that are already on the reader's machine. */
export const STYLE = `
:root { --paper: #fff; --ink: #1b2430; --soft: #55606e; --line: #dde2e8; --wash: #f4f6f9; --link: #005a9c; --bar: #0072b2;
  --yes: #0a6b52; --no: #b23c00; --open: #7d5a00; --yes-tint: #e9f6f1; --no-tint: #fdf0e8; --open-tint: #fdf7e2; }
* { box-sizing: border-box; }
body { margin: 0; color: var(--ink); background: var(--paper); overflow-wrap: break-word;
  font: 16px/1.5 system-ui, 'Segoe UI', Helvetica, Arial, sans-serif; }
main { max-width: 1000px; margin: 0 auto; padding: 24px 20px 64px; }
a { color: var(--link); }
td > a { white-space: nowrap; }
p { margin: 8px 0; max-width: 52em; }
h2 { font-size: 20px; margin: 0 0 4px; }
section { margin-top: 40px; }
code { font: 0.9em ui-monospace, Menlo, Consolas, monospace; }
.context, .note, figcaption { color: var(--soft); }
.context { margin: 0 0 12px; max-width: none; font-size: 14px; }
.context b { color: var(--ink); }
.yes { --tone: var(--yes); --tint: var(--yes-tint); }
.no { --tone: var(--no); --tint: var(--no-tint); }
.open { --tone: var(--open); --tint: var(--open-tint); }
.banner { padding: 18px 24px 14px; border-left: 6px solid var(--tone); border-radius: 6px; background: var(--tint); }
.banner h1 { margin: 0; font-size: 26px; line-height: 1.25; color: var(--tone); }
.banner .wordy { font-size: 21px; }
.banner p { white-space: pre-wrap; }
.cards { display: grid; grid-template-columns: repeat(auto-fit, minmax(165px, 1fr)); gap: 12px; margin: 16px 0 0; }
.cards > div { padding: 12px 14px; border: 1px solid var(--line); border-radius: 6px; }
.cards dt, .cards dd { margin: 0; font-size: 13px; line-height: 1.35; color: var(--soft); }
.cards .value { margin: 3px 0; font-size: 20px; font-weight: 600; color: var(--tone, var(--ink)); }
figure { margin: 16px 0; }
figcaption { font-size: 14px; max-width: 60em; }
.scroll { overflow: auto; }
figure > div > svg { display: block; width: 100%; height: auto; }
.on-phone { display: none; max-width: 460px; }
.long { max-height: 560px; border-bottom: 1px solid var(--line); }
table { width: 100%; margin: 8px 0; border-collapse: collapse; font-size: 14px; }
th, td { padding: 6px 10px; text-align: left; border-bottom: 1px solid var(--line); }
th { position: sticky; top: 0; background: var(--wash); font-weight: 600; vertical-align: bottom; line-height: 1.3; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
td.number { white-space: nowrap; }
td.text { white-space: pre-line; }
.narrow th, .narrow td { padding-inline: 7px; }
.badge { padding: 1px 8px; border-radius: 10px; color: var(--tone); background: var(--tint); font-weight: 600; white-space: nowrap; }
.ring { display: inline-block; width: 21px; margin-right: 7px; border: 2px solid; border-radius: 50%;
  font-size: 11px; font-weight: 600; line-height: 17px; text-align: center; }
.ring::before { content: attr(data-number); }
.meter { display: inline-block; width: 120px; height: 9px; margin-left: 8px; border-radius: 5px; background: var(--line); overflow: hidden; }
.meter > span { display: block; height: 100%; background: var(--tone, var(--bar)); }
.narrow .meter { width: 56px; }
summary { padding: 6px 0; color: var(--link); cursor: pointer; font-size: 14px; }
.facts { display: grid; grid-template-columns: max-content 1fr; gap: 4px 24px; font-size: 14px; }
.facts dt { color: var(--soft); }
.facts dd { margin: 0; min-width: 0; }
@media screen and (max-width: 760px) { .on-desk { display: none; } .on-phone { display: block; } }
@media screen and (max-width: 600px) {
  main { padding: 16px 14px 48px; }
  .banner { padding: 14px 14px 10px; font-size: 15px; }
  .banner h1 { font-size: 21px; }
  .banner .wordy { font-size: 17px; }
  .cards { grid-template-columns: 1fr 1fr; gap: 8px; }
  .cards > div { min-width: 0; padding: 10px; }
  .cards > :last-child:nth-child(odd) { grid-column: 1 / -1; }
  .cards .value { font-size: 18px; }
  .facts { grid-template-columns: 1fr; gap: 0; }
  .facts dd { margin-bottom: 8px; }
  .meter { display: none; }
}
/* Where columns no longer fit side by side, each row becomes a block whose figures carry their own headings. */
@media screen and (max-width: 760px) {
  table, tbody { display: block; }
  thead, td:empty { display: none; }
  tr { display: flex; flex-wrap: wrap; gap: 2px 14px; padding: 8px 0; border-top: 1px solid var(--line); }
  td, .narrow td { min-width: 0; max-width: 100%; padding: 0; border: 0; }
  td.number { text-align: left; white-space: normal; }
  td.number:first-child ~ td.text { order: 1; }
  td.text:first-child { flex-basis: 100%; font-weight: 600; }
  td:not(.text:first-child)::before { content: attr(data-label); display: block; font-size: 11px; color: var(--soft); }
  td > a { white-space: normal; }
}
@media screen and (prefers-color-scheme: dark) {
  :root { color-scheme: dark; --paper: #14181e; --ink: #e4e8ee; --soft: #a3adba; --line: #333c47; --wash: #1d232b;
    --link: #7dbcf0; --bar: #4aa8e8; --yes: #5fd6b0; --no: #ff9d6b; --open: #ecc661;
    --yes-tint: #132b25; --no-tint: #35201a; --open-tint: #2e2814; }
${DARK_PLOTS}
}
@media print {
  * { print-color-adjust: exact; }
  body { font-size: 13px; }
  main { padding: 0; }
  section { margin-top: 24px; }
  table, .facts, figcaption { font-size: 11px; }
  th, td { padding: 3px 6px; }
  th { position: static; }
  .meter { width: 56px; }
  td > a { white-space: normal; }
  .scroll { overflow: visible; }
  .long { max-height: none; }
  figure, tr, .cards, .banner { break-inside: avoid; }
  h2, h2 + .note { break-after: avoid; }
}
`;
