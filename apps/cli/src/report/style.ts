export const STYLE = `
:root { color-scheme: light dark; --ground: #f6f7f9; --surface: #fff; --line: #dfe3ea; --text: #171c26; --muted: #5d6879 }
@media (prefers-color-scheme: dark) {
  :root { --ground: #0d1118; --surface: #141a24; --line: #273142; --text: #e7ebf2; --muted: #94a0b4 }
}
* { box-sizing: border-box; margin: 0 }
body { max-width: 1180px; margin: auto; padding: 32px 16px; background: var(--ground); color: var(--text); font: 14px/1.45 Inter, system-ui, sans-serif }
h1 { font-size: 24px; overflow-wrap: anywhere }
h2 { font-size: 16px }
p, dt, small { color: var(--muted) }
main { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 420px), 1fr)); gap: 16px; margin-top: 20px }
section { padding: 18px 20px; border: 1px solid var(--line); border-radius: 12px; background: var(--surface); break-inside: avoid }
.wide { grid-column: 1 / -1; overflow-x: auto }
dl { display: grid; grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)); gap: 16px }
dd b { display: block; font-size: 24px; font-weight: 600 }
table { width: 100%; margin-top: 8px; border-collapse: collapse; font-variant-numeric: tabular-nums }
td { padding: 5px 0; border-top: 1px solid var(--line); overflow-wrap: anywhere }
th { font-weight: 500; text-align: left }
th + th, td + td { padding-left: 14px; text-align: right; white-space: nowrap }
svg { display: block; margin-top: 10px; overflow: visible }
text { fill: var(--muted); font-size: 11px; text-anchor: middle }
text.end { text-anchor: end }
text.name { fill: var(--text); font-size: 12px; paint-order: stroke; stroke: var(--surface); stroke-width: 4px }
.grid { stroke: var(--line) }
.mark { stroke: var(--muted); stroke-dasharray: 3 4 }
.links { stroke: #8794a9 }
.series { fill: none; stroke: var(--tone); stroke-width: 2; stroke-linecap: round; stroke-linejoin: round }
.series polygon { fill: var(--tone); opacity: 0.12; stroke: none }
.series path { stroke-width: 6 }
circle { fill: var(--tone) }
.s0, .router { --tone: #3f7cf3 }
.s1, .coordinator { --tone: #f0a020 }
.s2, .end { --tone: #14b0a1 }
.s3 { --tone: #c255d9 }
.s4 { --tone: #e5484d }
.s5 { --tone: #7a9a1f }
.s6 { --tone: #8794a9 }
.s7 { --tone: #a0622d }
.bar { stroke-width: 5; opacity: 0.35 }
.lost { --tone: #e5484d }
.off { --tone: #8794a955 }
.legend { display: flex; flex-wrap: wrap; justify-content: center; gap: 4px 16px; margin-top: 6px; font-size: 12px }
.legend span::before { display: inline-block; width: 9px; height: 9px; margin-right: 6px; border-radius: 50%; background: var(--tone); content: "" }
`;
