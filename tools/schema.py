"""`make schema`: the config's JSON schema, with which an editor completes keys and marks mistakes."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

from ctsls.config.load import Config

PATH = Path(__file__).parents[1] / "config" / "schema.json"


class _AsTyped(GenerateJsonSchema):
    """Pydantic describes a value after its short forms are expanded. An editor sees it before."""

    def function_before_schema(self, schema: Any) -> JsonSchemaValue:
        full, expand = super().function_before_schema(schema), schema["function"]["function"]
        if _expanded(expand, "word") == ["word"]:
            listed = next((branch for branch in full.get("anyOf", []) if "items" in branch), full)
            return {"anyOf": [full, listed.get("items", {})]}
        if isinstance(_expanded(expand, "word"), dict):
            return {"anyOf": [full, {"type": ["string", "number", "boolean", "array"]}]}
        if isinstance(_expanded(expand, True), str):
            return {"anyOf": [full, {"type": "boolean"}]}
        return full

    def str_schema(self, schema: Any) -> JsonSchemaValue:
        """A name such as 4080 needs no quotes."""
        return super().str_schema(schema) | {"type": ["string", "number"]}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def _expanded(expand: Callable[[Any], Any], given: Any) -> Any:
    try:
        return expand(given)
    except ValueError:
        return given


def text() -> str:
    schema = {"$schema": _AsTyped.schema_dialect} | Config.model_json_schema(schema_generator=_AsTyped)
    return json.dumps(schema, indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    PATH.write_text(text(), encoding="utf-8")
