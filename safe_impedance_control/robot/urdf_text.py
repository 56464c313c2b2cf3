"""From a URDF or xacro file to XML elements, as leniently as ROS's own parser reads them."""

import codecs
import re
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

from ..config.paths import package_folder
from ..errors import ConfigError

MAX_BYTES = 10_000_000
_MAX_DEPTH = 50  # copying and writing a tree are recursive
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (b"<\0", "utf-16-le"),
    (b"\0<", "utf-16-be"),
)
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", re.IGNORECASE)
# ROS takes `--` in a comment, a declaration that is not first, and a bare ampersand.
_COMMENT_OR_DECLARATION = re.compile(r"<!--.*?(?:-->|\Z)|<\?xml\s.*?(?:\?>|\Z)", re.DOTALL)
_BARE_AMPERSAND = re.compile(r"&(?!#?\w+;)")


def read_urdf(path: Path, arguments: dict[str, str]) -> str | bytes:
    """Return the URDF in a file. A xacro file is expanded with `arguments`."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"cannot read the URDF: {error.strerror}") from None
    except UnicodeEncodeError:
        raise ConfigError("this locale cannot spell the URDF's path: set LANG=C.UTF-8") from None
    if path.suffix == ".xacro" or has_macros(parse(content)):
        return _expand(path, arguments)
    if arguments:
        raise ConfigError(f"this is no xacro file, so it takes no {', '.join(arguments)}")
    return content


def parse(urdf: str | bytes) -> ElementTree.Element:
    """Return the root element. A prefix such as `sensor:` is part of a name, declared or not."""
    if len(urdf) > MAX_BYTES:
        raise ConfigError(f"the URDF is over the limit of {MAX_BYTES // 10**6} MB: check the path")
    text = _COMMENT_OR_DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), _decode(urdf))
    builder, parser, depth = ElementTree.TreeBuilder(), expat.ParserCreate(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > _MAX_DEPTH:
            raise ConfigError(f"the URDF nests over {_MAX_DEPTH} tags: close each one")
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def refuse_entity(name: str, *_: object) -> None:
        raise ConfigError(f"the URDF declares the entity '{name}', which ROS ignores: write it out")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse_entity
    try:
        parser.Parse(_BARE_AMPERSAND.sub("&amp;", text), True)
    except expat.ExpatError as error:
        raise ConfigError(f"the URDF is not valid XML: {error}") from None
    except UnicodeEncodeError as error:
        line = error.object.count("\n", 0, error.start) + 1
        raise ConfigError(f"line {line} of the URDF is no UTF-8 text: save it as UTF-8") from None
    return builder.close()


def has_macros(root: ElementTree.Element) -> bool:
    """Tell a xacro document from a plain URDF."""
    for part in root:
        prefix = part.tag.rpartition(":")[0]
        if "xacro" in prefix + part.get(f"xmlns:{prefix}", root.get(f"xmlns:{prefix}", "")):
            return True
    return False


def _decode(urdf: str | bytes) -> str:
    """Decode by the byte-order mark, if there is one: it outranks a declared encoding."""
    if isinstance(urdf, str):
        return urdf.removeprefix("\ufeff")
    declared = _DECLARED_ENCODING.match(urdf)
    marked = [encoding for mark, encoding in _MARKS if urdf.startswith(mark)]
    encoding = marked[0] if marked else declared[1].decode() if declared else "utf-8"
    try:
        return urdf.decode(encoding, "surrogateescape")  # a stray byte in a comment does no harm
    except (LookupError, ValueError):
        raise ConfigError(f"the URDF cannot be read as {encoding}: save it as UTF-8") from None


def _expand(path: Path, arguments: dict[str, str]) -> str:
    try:
        import xacro
        from xacro import substitution_args
    except ImportError:
        raise ConfigError("this is a xacro file: install xacro, or run xacro on it first") from None
    # By itself, xacro finds installed packages only, and none at all without ROS.
    own_search = substitution_args._eval_find
    substitution_args._eval_find = lambda package: str(package_folder(package, path.parent))
    try:
        document = xacro.process_file(str(path), mappings=dict(arguments))
    except Exception as error:  # A macro is a program, and can raise anything.
        if isinstance(cause := getattr(error, "exc", None), ConfigError):
            raise cause from None
        reason = " ".join(str(error).split())
        raise ConfigError(f"xacro fails: {reason}{_argument_hint(path, arguments)}") from None
    finally:
        substitution_args._eval_find = own_search
    text = str(document.toxml())
    if parse(text).find("link") is None:
        raise ConfigError("it only defines macros: name the xacro file that calls them")
    return text


def _argument_hint(path: Path, given: dict[str, str]) -> str:
    text = path.read_text("utf-8", "replace")
    names = re.findall(r"""(?:<xacro:arg\s+name=["']|\$\(arg\s+)([\w-]+)""", text)
    unset = [name for name in dict.fromkeys(names) if name not in given]
    if not unset:
        return ""
    return f". Arguments go after the file's name, as name:=value. It has: {', '.join(unset)}"
