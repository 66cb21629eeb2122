// Where the user is, kept in the page's address so that it can be reloaded and shared, and their theme.
import { Cell } from "./cell";

export const VIEWS = ["map", "nodes", "packets", "network"] as const;

export const view = new Cell<(typeof VIEWS)[number]>("map");
/** An EUI-64. */
export const selected = new Cell<string | undefined>(undefined);
export const token = new Cell(sessionStorage.getItem("token"));
token.follow(() => sessionStorage.setItem("token", token.value ?? ""));

function readAddress(): void {
  const fields = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B"));
  token.value = fields.get("token") ?? token.value;
  view.value = VIEWS.find((name) => name === fields.get("view")) ?? "map";
  selected.value = fields.get("node") ?? undefined;
  writeAddress();
}

/** This also takes a token out of the address, and so out of the history. */
function writeAddress(): void {
  history.replaceState(null, "", `#view=${view.value}${selected.value ? `&node=${selected.value}` : ""}`);
}

readAddress();
addEventListener("hashchange", readAddress);
view.follow(writeAddress);
selected.follow(writeAddress);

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
