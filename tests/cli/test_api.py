import re

import kl1
import pytest
from support.command import written
from support.running import ROOT

MANUAL = (ROOT / "docs/api.md").read_text()


def test_the_manuals_example():
    names = {}
    exec(re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1], names)
    assert names["result"].answers == {"Y": "42"}


def test_every_public_name_exists_and_is_in_the_manual():
    for name in kl1.__all__:
        assert getattr(kl1, name) and re.search(rf"[`.]{name}\b", MANUAL), name
    assert not hasattr(kl1, "absent")


def test_images_are_saved_and_loaded(tmp_path):
    image = kl1.compile(written(tmp_path), reclaim="none")
    kl1.save_image(image, tmp_path / "image")
    assert kl1.load_image(tmp_path / "image") == image
    for name in ("p.kl1", "absent"):
        with pytest.raises(kl1.ImageError, match=name):
            kl1.load_image(tmp_path / name)


def test_the_compilers_messages():
    with pytest.raises(kl1.CompileError, match=r"main :- nope\.\n +\^") as caught:
        kl1.compile(kl1.Source("a.kl1", b"main :- nope."))
    assert str(caught.value.diagnostics[0].place) == "a.kl1:1:9"
    with pytest.warns(UserWarning, match="Lonely"):
        kl1.compile(kl1.Source("a.kl1", b"main :- _ = Lonely."))


@pytest.mark.parametrize(
    "option", [{"on": "cloud"}, {"heap": 5}, {"max_cycles": 0}, {"share": "yes"}], ids=str
)
def test_a_bad_option_is_named(option):
    with pytest.raises(ValueError, match=str(*option.values())):
        kl1.run(kl1.compile(kl1.Source("a.kl1", b"main.")), **option)
