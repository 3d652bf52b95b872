import pytest

import obp_models as obp
from tests.core.formats.tables.forms import proposed, saved


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a table."""

    def read(content, **options):
        return obp.read(saved(tmp_path, content), **{"max_orders": 4, **options})

    return read


@pytest.fixture
def obey(read):
    """Reads a table that must be refused, then again with the flag that the error proposes."""

    def obey(content, number=0, **options):
        with pytest.raises(obp.InputError) as raised:
            read(content, **options)
        return read(content, **options, **proposed(raised.value, number))

    return obey
