// A page opened from a folder may not start a worker, so there the search runs in a hidden frame.
if (location.protocol === "file:") {
  window.Worker = class {
    constructor(url) {
      this.frame = Object.assign(document.createElement("iframe"), { hidden: true });
      const inside = document.body.appendChild(this.frame).contentWindow;
      inside.postMessage = (data) => this.onmessage?.({ data: structuredClone(data) });
      const script = Object.assign(inside.document.createElement("script"), { src: url });
      this.ready = new Promise((resolve) => (script.onload = () => resolve(inside.onmessage)));
      inside.document.head.append(script);
    }

    postMessage(data) {
      const copy = structuredClone(data);  // as a worker gets: the search changes its query in place
      this.ready.then((receive) => receive({ data: copy }));
    }

    terminate() {
      this.frame.remove();
    }
  };
}
