// The A4 pages. All content arrives as JSON, and a string is never evaluated.
#let data = json(bytes(sys.inputs.content))
#let colour(name) = rgb(data.palette.at(name))
#let soft(body, size: 8pt) = text(size: size, fill: colour("soft_ink"), body)
#let sign(status) = text(font: "DejaVu Sans Mono", fill: colour(status), data.signs.at(status)) + h(0.35em)
#let point(pair) = (pair.at(0) * 1pt, pair.at(1) * 1pt)
// A word longer than a line may break anywhere.
#let prose(words) = words.replace(regex("\S{36,}"), word => word.text.clusters().join("\u{200b}"))

#set document(title: data.title + ": " + data.subtitle)
#set text(font: "Source Sans Pro", size: 10pt, fill: colour("ink"), lang: data.language, ligatures: false)
#set par(leading: 0.55em, spacing: 0.8em)
#set list(marker: text(fill: colour("accent"))[•], spacing: 0.8em)
#set page(
  width: 210mm,
  height: 297mm,
  margin: (x: (210mm - 495pt) / 2, top: 48pt, bottom: 62pt),
  footer: grid(
    columns: (1fr, auto),
    column-gutter: 16pt,
    soft(prose(data.stamp), size: 7.5pt),
    if not data.one_page { soft(context counter(page).display("1 / 1", both: true), size: 7.5pt) },
  ),
)
// An amount stays on one line.
#show regex("([A-Z]{3} −?|\\([+−])[0-9][^ ]*( (m|bn|tn|Mio|Mrd|Bio)\\b[.,;)]*)?"): box
#show heading: it => block(above: 7pt, below: 13pt, text(size: 15pt, weight: "semibold", it.body))

#let shape(item) = {
  if item.kind == "clip" {
    let (x, y, width, height) = item.box.map(length => length * 1pt)
    let inside = item.shapes.map(each => place(dx: -x, dy: -y, box(width: 600pt, height: 600pt, shape(each))))
    return place(dx: x, dy: y, block(width: width, height: height, clip: true, inside.join()))
  }
  let paint = rgb(item.colour)
  if item.kind == "line" {
    let (first, ..rest) = item.points.map(point)
    let pen = (paint: paint, thickness: item.width * 1pt, dash: item.dash, join: "round")
    place(curve(stroke: pen, curve.move(first), ..rest.map(curve.line)))
  } else if item.kind == "area" {
    place(polygon(fill: paint, ..item.points.map(point)))
  } else if item.kind == "dot" {
    let ((x, y), radius) = (point(item.at), item.radius * 1pt)
    place(dx: x - radius, dy: y - radius, circle(radius: radius, fill: paint))
  } else {
    let (x, y) = point(item.at)
    let label = box(width: 400pt, height: 20pt, align(center + horizon, text(fill: paint, item.text)))
    place(dx: x - 200pt, dy: y - 10pt, if item.upright { rotate(-90deg, label) } else { label })
  }
}

#let cell(item) = table.cell(
  align: if item.right { right } else { left },
  fill: if item.fill != "" { rgb(item.fill) },
  {
    if item.status != "" { sign(item.status) }
    set text(fill: rgb(item.ink)) if item.ink != ""
    text(weight: if item.bold { "semibold" } else { "regular" }, item.text)
  },
)

#let cells(panel, part) = {
  let is-list = part.rows.first().all(item => item.text == "")
  let last = part.rows.len() - 1
  let rule(y) = if y == 0 or (panel.has_total and y == last - 1) { 0.6pt + colour("soft_ink") } else if (
    panel.is_heatmap
  ) { 0.6pt + white } else { 0.5pt + colour("grid") }
  set text(size: panel.size * 1pt)
  set par(leading: 0.45em)
  table(
    columns: part.widths.map(width => width * 1pt),
    inset: (x: panel.padding * 1pt, y: if data.one_page { 0.36em } else { 0.45em }),
    align: (_, y) => if y == 0 { bottom } else { horizon },
    stroke: (_, y) => (bottom: rule(y)),
    // A list of labels and values has no headings.
    table.header(..part.rows.first().map(item => if is-list { table.cell(inset: 0pt)[] } else { cell(item) })),
    ..part.rows.slice(1).flatten().map(cell),
  )
}

#let panel(item) = {
  let is-long = if item.kind == "grids" { item.parts.map(part => part.rows.len()).sum() > 24 } else {
    item.kind == "remarks" and item.sentences.len() > 6
  }
  block(width: 100%, above: 16pt, breakable: is-long, {
    block(sticky: true, below: 8pt, text(weight: "semibold", prose(item.title)))
    if item.kind == "remarks" {
      list(..item.sentences.map(prose))
    } else if item.kind == "chart" {
      set text(size: item.size * 1pt)
      // A box wider than any label, which a narrow panel would otherwise push aside.
      block(width: 100%, height: item.height * 1pt, place(box(width: 600pt, height: 600pt, item.shapes.map(shape).join())))
    } else {
      for part in item.parts { cells(item, part) }
      if item.note != "" { block(above: 7pt, soft(prose(item.note))) }
    }
  })
}

#let figures(section) = grid(
  columns: (1fr,) * section.figure_columns,
  gutter: 6pt,
  inset: 9pt,
  fill: rgb("#f3f5f8"),
  ..section.figures.map(item => stack(
    spacing: 6pt,
    soft(item.label, size: 8.5pt),
    text(size: item.size * 1pt, weight: "semibold", item.value),
    text(size: 8pt, {
      if item.status != "" { sign(item.status) + text(weight: "semibold", item.word) + h(0.6em) }
      prose(item.detail)
    }),
  )),
)

#let section(item) = {
  // The finding never stands alone at the foot of a page.
  block(sticky: true, breakable: false, above: if item.title == "" { 0pt } else { 16pt }, {
    if item.topic != "" {
      let words = if data.one_page { item.topic } else { text(tracking: 0.05em, upper(item.topic)) }
      text(size: 8.5pt, weight: "semibold", fill: colour("accent"), words)
    }
    if item.title != "" { heading(prose(item.title)) }
    if item.figures.len() > 0 { figures(item) }
  })
  if data.one_page {
    block(above: 15pt, grid(columns: item.widths.map(width => width * 1pt), column-gutter: 20pt, ..item.panels.map(panel)))
  } else {
    item.panels.map(panel).join()
  }
  if item.note != "" { block(above: 9pt, soft(prose(item.note))) }
}

#let masthead(size) = {
  text(size: size, weight: "semibold", fill: colour("accent"), prose(data.title))
  block(above: 0.6 * size, text(size: 0.55 * size, prose(data.subtitle)))
  line(length: 100%, stroke: 1.2pt + colour("accent"))
}

#if data.one_page {
  layout(room => {
    let whole = block(width: data.one_page_width * 1pt, masthead(21pt) + data.sections.map(section).join())
    let factor = calc.min(room.width / (data.one_page_width * 1pt), 0.995 * (room.height / measure(whole).height))
    place(scale(factor * 100%, origin: top + left, block(width: data.one_page_width * 1pt, height: measure(whole).height, whole)))
  })
} else {
  v(50pt)
  masthead(28pt)
  block(above: 30pt, below: 12pt, text(size: 12pt, weight: "semibold", data.contents))
  context {
    let rows = data.sections.zip(query(heading)).map(((item, title)) => (
      soft(item.topic, size: 9pt),
      link(title.location(), prose(item.title)),
      str(title.location().page()),
    ))
    table(
      columns: (105pt, 1fr, auto),
      align: (left, left, right),
      inset: (x: 0pt, y: 6pt),
      column-gutter: 0pt,
      stroke: (_, _) => (bottom: 0.5pt + colour("grid")),
      ..rows.map(((topic, title, number)) => (pad(right: 8pt, topic), pad(right: 14pt, title), number)).flatten(),
    )
  }
  if data.left_out != none { panel(data.left_out) }
  pagebreak()
  // A section that one page can hold is not broken.
  for whole in data.sections.map(section) {
    context block(above: 34pt, breakable: measure(whole, width: 495pt).height > 700pt, whole)
  }
}
