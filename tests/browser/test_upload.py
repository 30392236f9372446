def test_a_file_is_uploaded_refused_and_then_understood(lab, tmp_path):
    lab.run("from stresskit.widgets import CatalogUpload; upload = CatalogUpload(); upload")
    path = tmp_path / "mine.csv"
    table = "ID;Date;Depth (m);Az;Dip;Rake\n<b>a;01/02/2011;8500;120;60,5;270\n"
    path.write_text(table + (" " * 100_000 + "\n") * 55, "utf-16")  # more than one message holds
    with lab.page.expect_file_chooser() as chooser:
        lab.page.get_by_role("button", name="Choose a file").click()
    chooser.value.set_files(path)
    lab.page.locator(".sk-error", has_text="no column 'strike'").wait_for()

    lab.page.get_by_placeholder("Az=strike").fill("Az=dip_direction")
    lab.page.keyboard.press("Enter")
    lab.page.locator(".sk-error", has_text="date_order").wait_for()
    assert lab.value("bool(upload.value.time.isna().all())")

    lab.page.get_by_label("date_order").select_option(label="dmy")
    lab.page.locator(".sk-table td", has_text="2011-02-01").first.wait_for()
    assert lab.page.locator(".sk-table td", has_text="<b>a").count() == 2
    angles = lab.value("upload.value[['depth_km', 'strike', 'dip', 'rake']].values.tolist()")
    assert angles == [[8.5, 30, 60.5, -90]]
    for choice in "skip", "raise":
        lab.page.get_by_label("on_error").select_option(label=choice)
        lab.wait_until(f"('skip' in upload.to_code()) == {choice == 'skip'}")
    assert lab.value("upload._options['on_error'].label") == "raise"
    assert lab.clipped() == []
