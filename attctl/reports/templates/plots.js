// Draws the figures. Those whose x axes have the same title zoom together.
(() => {
  const PRINT_WIDTH_PX = 680;
  const figures = JSON.parse(document.getElementById("figures").textContent);
  const plots = [...document.querySelectorAll(".figure")];
  const axisOf = (plot) => plot.layout.xaxis;
  // On a touch screen a drag scrolls the page, until a button asks for zoom or pan.
  const touch = matchMedia("(pointer: coarse)").matches;
  const options = {
    responsive: true, displaylogo: false, doubleClick: "reset", displayModeBar: touch || "hover", showTips: false,
    modeBarButtons: [["toImage", "zoom2d", "pan2d", "autoScale2d", "resetScale2d"]],
  };

  function follow(leader) {
    const {range, title} = axisOf(leader);
    for (const plot of plots) {
      const axis = axisOf(plot);
      if (axis.title.text === title.text && String(axis.range) !== String(range)) {
        Plotly.relayout(plot, {"xaxis.range": [...range]});
      }
    }
  }

  for (const plot of plots) {
    const {data, layout} = figures[plot.dataset.number];
    Plotly.newPlot(plot, data, {...layout, dragmode: touch ? false : "zoom"}, options);
    plot.on("plotly_relayout", (change) => {
      if (Object.keys(change).some((key) => key.startsWith("xaxis."))) follow(plot);
    });
  }

  const setWidth = (width) => plots.forEach((plot) => {
    Plotly.relayout(plot, {width, height: figures[plot.dataset.number].layout.height});
  });
  addEventListener("beforeprint", () => setWidth(PRINT_WIDTH_PX));
  addEventListener("afterprint", () => setWidth(null));
})();
