// The dashboard with the simulator in a Web Worker in the server's place.
import { server } from "../api";
import { start } from "../start";
import { Editor, restore } from "./editor";
import { Backend } from "./worker";
import "./playground.css";

const live = new Backend();
server.fetch = (path, init) => live.fetch(path, init);
void restore().then(() => start(Editor));
