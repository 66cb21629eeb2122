import "uplot/dist/uPlot.min.css";
import "./styles/theme.css";
import "./styles/controls.css";
import "./styles/frame.css";
import "./styles/views.css";
import "./styles/panel.css";
import { render } from "preact";
import { App } from "./app";
import { followNetwork } from "./connection";

render(<App />, document.body);
void followNetwork();
