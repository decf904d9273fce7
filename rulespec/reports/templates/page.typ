// Sets the page that pdf.py describes in page.json. formulas.py lists the kinds of box.
#let page-data = json("page.json")
#let grey = luma(85)
#let tones = (good: (rgb("#00664a"), rgb("#eef8f4")), bad: (rgb("#a03000"), rgb("#fdf1ea")))

#set document(title: page-data.title, date: none)
#set text(size: 9.5pt)
#set par(spacing: 0.7em, leading: 0.5em)
#set page(paper: "a4", margin: (x: 17mm, top: 15mm, bottom: 18mm), footer: context {
  set text(8pt, grey)
  grid(columns: (1fr, auto), gutter: 2em, page-data.footer, counter(page).display("1 / 1", both: true))
})
#show heading.where(level: 1): set text(15pt)
#show heading.where(level: 2): it => block(
  width: 100%, above: 1.1em, below: 0.6em, inset: (bottom: 3pt), stroke: (bottom: 0.5pt + grey),
  sticky: true, text(11.5pt, it.body),
)
#show heading.where(level: 3): it => block(above: 1em, below: 0.5em, sticky: true, text(10pt, it.body))

#let formula(node) = if node != none {
  let (kind, ..parts) = node
  let each = () => parts.map(formula)
  if kind == "letter" or kind == "sign" { $#symbol(parts.first())$.body }
  else if kind == "text" { math.class("normal", math.upright(text(parts.first()))) }
  else if kind == "row" { each().sum(default: []) }
  else if kind == "fraction" { math.frac(..each()) }
  else if kind == "root" { math.root(..each().rev()) }
  else if kind == "scripts" {
    let (base, below, above) = each()
    math.attach(base, br: below, tr: above)
  }
  else if kind == "accent" { math.accent(formula(parts.first()), parts.last()) }
  else if kind == "fenced" {
    let (opening, closing) = parts.slice(0, 2).map(mark => if mark != "" { $#symbol(mark)$.body })
    math.lr(opening + formula(parts.last()) + closing)
  }
  else {
    let rows = parts.map(row => row.map(cell => math.display(formula(cell))))
    math.mat(delim: none, align: left, row-gap: 0.5em, column-gap: 1em, ..rows)
  }
}

// What is too wide is made smaller, and never cut off.
#let fitted(body) = layout(room => {
  let width = measure(body).width
  if width <= room.width { body } else { scale(room.width / width * 100%, reflow: true, box(width: width, body)) }
})

#let equation(lines) = if lines.len() > 0 {
  show math.equation: set align(left)
  let rows = lines.map(((first, rest)) => formula(first) + $&$.body + formula(rest))
  set par(leading: 0.45em)
  pad(left: 1.2em, fitted(box(math.equation(block: true, rows.join(linebreak())))))
}

// A long word, such as a hash or a path, may break anywhere. Boxes add no character to a copy of it.
#let breakable(cell) = if cell.contains(regex("\\S{25,}")) {
  show regex("\\S{25,}"): found => found.text.clusters().map(box).join()
  cell
} else { cell }

#heading(level: 1, page-data.title)
#for it in page-data.blocks {
  if it.kind == "Heading" {
    if it.starts_page { pagebreak(weak: true) }
    heading(level: it.level, it.text)
  } else if it.kind == "Paragraph" and it.tone in tones {
    let (ink, paper) = tones.at(it.tone)
    block(width: 100%, fill: paper, stroke: (left: 3pt + ink), inset: 6pt, sticky: true, text(10.5pt, ink, strong(it.text)))
  } else if it.kind == "Paragraph" {
    par(if it.tone == "aside" { text(8.5pt, grey, it.text) } else { it.text })
  } else if it.kind == "Listing" {
    raw(it.text, block: true)
  } else if it.kind == "Math" {
    equation(it.lines)
  } else if it.kind == "Working" {
    block(breakable: false, spacing: 0.75em, {
      set block(spacing: 0.4em)
      set par(spacing: 0.45em)
      let source = text(8.5pt, grey, it.source)
      grid(columns: (1fr, if it.source.len() > 45 { 40% } else { auto }), gutter: 1.5em, it.text, align(right, source))
      equation(it.math)
      if it.remarks.len() > 0 { pad(left: 1.2em, text(8.5pt, grey, it.remarks.join(" "))) }
    })
  } else if it.kind == "Form" {
    for row in it.rows {
      let field = ((label, value)) => box(width: 100%, inset: (top: 13pt, bottom: 3pt), stroke: (bottom: 0.5pt), [#text(8.5pt, grey, label) #h(0.5em) #value])
      grid(columns: (1fr,) * (row.len() - 1) + (20%,), gutter: 1.5em, ..row.map(field))
    }
    v(0.6em)
  } else if it.kind == "SideBySide" {
    for (title, lines) in it.titles.zip(it.sides) {
      block(sticky: true, text(8.5pt, grey, title))
      equation(lines)
    }
  } else if it.kind == "Plot" {
    let (width, height) = it.size
    let shrink = calc.min(0.9, 6.9 / width, 9.6 / height)
    block(breakable: false, width: 100%, align(center, {
      image(it.file, width: width * shrink * 1in)
      v(-0.4em)
      text(8.5pt, grey, it.caption)
    }))
  } else {
    if it.title != "" { block(sticky: true, strong(it.title)) }
    set text(8.5pt)
    table(
      columns: it.shares.map(share => share * 100%),
      align: it.numeric.map(is-number => if is-number { right } else { left }),
      inset: (x: 4pt, y: 2.6pt),
      stroke: (_, y) => (bottom: if y == 0 { 0.6pt } else { 0.3pt + luma(210) }),
      table.header(..it.headers.map(strong)),
      ..it.rows.flatten().map(breakable),
    )
  }
}
