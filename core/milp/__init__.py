"""Integer models in PuLP, solved by HiGHS."""
