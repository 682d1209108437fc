<resources>
    <string name="app_name">Shop</string>
    <string name="load">Load the catalog</string>
</resources>
