from playwright.sync_api import expect


def test_a_refusal_leads_to_a_compensator_whose_poles_can_be_dragged(app):
    app.choose("example", value="quadruple-tank-nonminimum-phase")
    app.choose("method", label="Decouple the outputs")
    expect(app.line).to_contain_text("“compensator: if needed” (1 added state)")
    app.choose("compensator", label="if needed")
    expect(app.status).to_contain_text("diagonal, 1 added state")
    expect(app.root).to_contain_text("repeated in the channels of level 1 and level 2")
    before, other = app.named("Ac").inner_text(), app.named("output 1 poles").input_value()
    app.drag("visible pole 4", -25, 0)
    expect(app.named("Ac")).not_to_have_text(before, use_inner_text=True)
    expect(app.named("output 1 poles")).to_have_value(other)
    expect(app.root).to_contain_text("3 checks passed")
