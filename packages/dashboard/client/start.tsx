import "uplot/dist/uPlot.min.css";
import "./styles/theme.css";
import "./styles/controls.css";
import "./styles/frame.css";
import "./styles/views.css";
import "./styles/panel.css";
import "./styles/log.css";
import { type JSX, render } from "preact";
import { App } from "./app";
import { followNetwork } from "./connection";

export function start(editor?: () => JSX.Element): void {
  render(<App editor={editor} />, document.body);
  void followNetwork();
}
