def test_the_controls_change_the_relocation(lab):
    lab.run(
        "from stresskit.widgets.relocation import RelocationExplorer\n"
        "explorer = RelocationExplorer()\nexplorer"
    )
    score = lab.page.locator(".sk-panel b")
    sharp = score.inner_text()
    assert not lab.clipped()

    damping, noise, coverage = lab.page.locator(".noUi-handle").all()
    lab.drag(damping, by=(400, 0))
    lab.wait_until("explorer.result.history.damping.iloc[-1] > 900")
    lab.page.locator(".sk-panel b", has_not_text=sharp).wait_for()
    lab.drag(noise, by=(-200, 0))
    lab.wait_until("explorer.pick_error_ms == 0")
    lab.drag(coverage, by=(-400, 0))
    lab.wait_until("(explorer.simulation.stations.latitude > 0).all()")
    lab.page.get_by_label("Add correlation times").check()
    lab.wait_until("explorer.result.catalog.correlation_p.sum() > 0")
