// Where the user is, kept in the page's address so that it can be reloaded and shared, and their theme.
import { Cell } from "./cell";

export const VIEWS = ["map", "nodes", "log", "packets", "network", "scenario"] as const;
const LAYOUTS = ["site", "tree"] as const;

export const view = new Cell<(typeof VIEWS)[number]>("map");
/** An EUI-64. */
export const selected = new Cell<string | undefined>(undefined);
/** Of the map, once the user has chosen one. */
export const layout = new Cell<(typeof LAYOUTS)[number] | undefined>(undefined);
/** Whether the floor plan's panel is open. */
export const planning = new Cell(false);
export const token = new Cell(sessionStorage.getItem("token"));
token.follow(() => sessionStorage.setItem("token", token.value ?? ""));

function readAddress(): void {
  const fields = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B"));
  token.value = fields.get("token") ?? token.value;
  view.value = VIEWS.find((name) => name === fields.get("view")) ?? "map";
  selected.value = fields.get("node") ?? undefined;
  layout.value = LAYOUTS.find((name) => name === fields.get("layout"));
  planning.value = fields.has("plan");
  // This also takes a token out of the address, and so out of the history.
  history.replaceState(null, "", address());
}

function address(): string {
  const more = [
    layout.value && `layout=${layout.value}`,
    selected.value && `node=${selected.value}`,
    planning.value && "plan",
  ];
  return `#${[`view=${view.value}`, ...more].filter(Boolean).join("&")}`;
}

/** Each step can be taken back, but a walk from node to node counts as one. */
function writeAddress(): void {
  const [now, next] = [location.hash, address()];
  const outline = (hash: string) => hash.replace(/node=[^&]*/, "node");
  if (outline(next) === outline(now)) history.replaceState(null, "", next);
  else history.pushState(null, "", next);
}

readAddress();
addEventListener("hashchange", readAddress);
// Later, so that what one click changes is one step.
for (const cell of [view, selected, layout, planning]) cell.follow(() => queueMicrotask(writeAddress));

const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
export const theme = new Cell("");
theme.follow(() => (document.documentElement.dataset.theme = theme.value));

function applyTheme(): void {
  theme.value = localStorage.getItem("theme") ?? (systemIsDark.matches ? "dark" : "light");
}
applyTheme();
systemIsDark.addEventListener("change", applyTheme);

/** Switching back to the system's theme follows the system again. */
export function switchTheme(): void {
  const wantsDark = theme.value === "light";
  if (wantsDark === systemIsDark.matches) localStorage.removeItem("theme");
  else localStorage.setItem("theme", wantsDark ? "dark" : "light");
  applyTheme();
}

/** A colour of the theme, for what is drawn on a canvas. */
export function colour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}
