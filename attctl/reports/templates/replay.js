// Draws the spacecraft's lines in perspective on a plain canvas, which needs no WebGL.
(() => {
  const replay = JSON.parse(document.getElementById("replay-data").textContent);
  const canvas = document.getElementById("replay");
  const slider = document.getElementById("replay-time");
  const button = document.getElementById("replay-play");
  const pen = canvas.getContext("2d");
  let turn = -0.9, tilt = 0.45, timer = null, width = 0, height = 0;

  function project([x, y, z]) {
    const across = y * Math.cos(turn) - x * Math.sin(turn), toward = x * Math.cos(turn) + y * Math.sin(turn);
    const up = z * Math.cos(tilt) - toward * Math.sin(tilt), depth = 14 - toward * Math.cos(tilt) - z * Math.sin(tilt);
    const focus = 2.2 * height;
    return [width / 2 + focus * across / depth, height * 0.42 - focus * up / depth];
  }

  function draw() {
    width = canvas.clientWidth;
    height = Math.min(520, width);
    canvas.width = width * devicePixelRatio;  // which also clears it
    canvas.height = height * devicePixelRatio;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "13px sans-serif";
    replay.shapes.forEach((shape, number) => {
      pen.strokeStyle = pen.fillStyle = shape.colour;
      pen.lineWidth = shape.strips.length > 1 ? 2 : 1;
      pen.fillText(shape.name, 0, 16 + 17 * number);
      pen.beginPath();
      for (const strip of shape.strips[Math.min(slider.value, shape.strips.length - 1)]) {
        strip.forEach((point, i) => (i ? pen.lineTo : pen.moveTo).apply(pen, project(point)));
      }
      pen.stroke();
    });
    document.getElementById("replay-clock").textContent = `${replay.times_s[slider.value]} s`;
  }

  slider.max = replay.times_s.length - 1;
  slider.oninput = draw;
  addEventListener("resize", draw);
  canvas.onpointermove = (event) => {
    if (!event.buttons) return;
    turn -= event.movementX / 150;
    tilt = Math.max(-1.5, Math.min(1.5, tilt + event.movementY / 150));
    draw();
  };
  button.onclick = () => {
    const advance = () => { slider.value = (Number(slider.value) + 1) % replay.times_s.length; draw(); };
    timer = timer ? clearInterval(timer) : setInterval(advance, 80);
    button.textContent = timer ? "Pause" : "Play";
  };
  draw();
})();
