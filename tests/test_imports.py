"""No circle of imports passes through a package's `__init__.py`.

`make lint` refuses all other circles, but its contract compares only the children of a package.
"""

from graphlib import TopologicalSorter

import grimp


def test_no_module_imports_itself_by_way_of_others():
    graph = grimp.build_graph("tdoamap", cache_dir=None)
    imports = {each: graph.find_modules_directly_imported_by(each) for each in graph.modules}
    assert "tdoamap.api.arguments" in imports["tdoamap.api"]
    TopologicalSorter(imports).prepare()  # raises CycleError, which names the circle
