import pytest

from tests.deploy.compose.projects import NEIGHBOURS


@pytest.fixture
def algorithm_file(tmp_path):
    folder = tmp_path / "my algorithms"
    folder.mkdir()
    (folder / "greeting.py").write_text('KIND = "hello"\n')
    (folder / "costs $5.py").write_text(NEIGHBOURS)
    return folder / "costs $5.py"
