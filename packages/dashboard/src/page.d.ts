// `#page` is what build.js makes of `client`.
declare const html: string;
export default html;
