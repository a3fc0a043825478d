"""A field for files that says why one is refused. Streamlit's own says so only in a tooltip."""

from typing import Any

import streamlit as st

from core.util.text import html_text

# The browser refuses a large file without telling the server, so the text is there already, and hidden.
_STYLE = """<style>
.upload-refused {display: none; margin: 0.5rem 0 0; padding: 0.75rem 1rem; border-radius: 0.5rem;
background: rgba(255, 43, 43, 0.12)}
[class*="st-key-uploader"]:has([data-testid="stFileChip"][aria-invalid]) .upload-refused {display: block}
</style>"""


def file_field(label: str, key: str, if_too_large: str, **looks: Any) -> Any:
    """It takes any type of file, so that the caller can say where a wrong one belongs, as `check_kind` does."""
    limit = st.get_option("server.maxUploadSize")
    refusal = f"This file was not uploaded: it is over {limit} MB, or the connection broke. {if_too_large}"
    with st.container(gap=None, key=f"uploader:{key}"):
        files = st.file_uploader(label, key=key, **looks)
        st.html(f'{_STYLE}<p class="upload-refused">{html_text(refusal)}</p>')
    return files
