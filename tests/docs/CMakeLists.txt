add_pytest(docs.links test_links.py)
add_pytest(docs.tutorials test_tutorials.py PROPERTIES LABELS long)
